package lab

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/internal/view"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
)

// drawnOperations bounds a timeline.
const drawnOperations = 600

// operation is one bar of a timeline.
type operation struct {
	Client int     `json:"client"`
	Key    string  `json:"key"`
	Write  bool    `json:"write,omitempty"`
	Label  string  `json:"label"`
	Call   float64 `json:"call"`
	Return float64 `json:"return"`
	// Outcome is "ok", "refused", "unknown" or "waiting".
	Outcome string `json:"outcome"`
	Culprit bool   `json:"culprit,omitempty"`
}

// draw describes an operation whose times are on a clock that was at origin at time zero.
func (r *run) draw(op *lin.Operation, origin time.Duration) operation {
	drawn := operation{
		Client: op.Client, Key: op.Key, Write: workload.IsWrite(op), Label: label(op), Outcome: op.Outcome.String(),
		Call: view.Millis(op.Call - origin), Return: view.Millis(op.Return - origin),
	}
	if op.Return < op.Call {
		drawn.Outcome, drawn.Return = "waiting", view.Millis(r.Now())
	}
	return drawn
}

func label(op *lin.Operation) string {
	asked, answer := op.Kind.String(), ""
	switch op.Kind {
	case lin.Get, lin.GetField:
		if answer = "nothing"; op.Result.Found {
			answer = fmt.Sprintf("%.32s", op.Result.Value)
		}
	case lin.Increment:
		asked, answer = "incr", strconv.FormatInt(op.Result.Number, 10)
	case lin.Set, lin.CompareAndSet:
		if asked = fmt.Sprintf("set %.32s", op.Value); op.IfAbsent {
			asked += " if absent"
		} else if op.Kind == lin.CompareAndSet {
			asked += " if " + op.Expected
		}
		if !op.Result.Applied {
			answer = "no"
		}
	}
	if op.Outcome != lin.OK || answer == "" {
		return asked
	}
	return asked + " → " + answer
}

// operations returns those that were open during the last stretch of time, on one key or on all.
func (r *run) operations(window time.Duration, key string) []operation {
	// No client waits for longer than this, unless it is paused.
	since, patience := r.World.Now()-window, 16*r.script.Lease
	drawn := []operation{}
	for i := r.Workload.Started() - 1; i >= 0 && len(drawn) < drawnOperations; i-- {
		op := r.Workload.Operation(i)
		if op.Call < since-patience {
			break
		}
		if (op.Return == 0 || op.Return >= since) && (key == "" || op.Key == key) {
			drawn = append(drawn, r.draw(op, r.Origin()))
		}
	}
	slices.Reverse(drawn)
	return drawn
}

// verdict judges a run as far as it has come.
type verdict struct {
	Time  float64 `json:"time"`
	Ended bool    `json:"ended"`
	Trace string  `json:"trace"`
	// Violation is the kind that the simulator found, if any.
	Violation string `json:"violation"`
	Message   string `json:"message"`
	Expected  bool   `json:"expected"`
	// History is the checker's result: "linearizable", "violation" or "undecided".
	History     string `json:"history"`
	Explanation string `json:"explanation"`
	// Evidence is the operation that cannot be placed, and those on its key that lead up to it.
	Evidence []operation `json:"evidence"`
	Keys     []string    `json:"keys"`
	Answered int         `json:"answered"`
}

var longFraction = regexp.MustCompile(`(\b\d+\.\d{3})\d+(m?s\b)`)

// readable cuts the nanoseconds off the times in a text.
func readable(text string) string { return longFraction.ReplaceAllString(text, "$1$2") }

func (r *run) verdict() verdict {
	v := verdict{Time: view.Millis(r.Now()), Ended: r.Ended(), Trace: r.trace(), Answered: r.Workload.Answered, Evidence: []operation{}, Keys: []string{}}
	if found := r.Violation; found != nil {
		v.Violation, v.Message = string(found.Kind), readable(found.Message)
		v.Expected = r.script.Violation == found.Kind || r.script.Violation == scenario.AnyKind
	} else if v.Message = r.unmet(); v.Message != "" {
		v.Violation = string(scenario.Unmet)
	}
	history, options := r.History()
	report, err := lin.Check(history, options)
	if v.History, v.Explanation = report.Verdict.String(), readable(report.Explanation); err != nil {
		v.Explanation = err.Error()
	}
	if report.Verdict == lin.Violation {
		v.Evidence = r.evidence(history, report.Index)
	}
	const mostKeys = 64
	for i := range history {
		if key := history[i].Key; len(v.Keys) < mostKeys && !slices.Contains(v.Keys, key) {
			v.Keys = append(v.Keys, key)
		}
	}
	slices.Sort(v.Keys)
	return v
}

func (r *run) unmet() string {
	if !r.Ended() {
		return ""
	}
	if r.script.Violation != "" {
		return fmt.Sprintf("the scenario expects a violation (%s), but there was none", r.script.Violation)
	}
	for _, name := range r.script.Events {
		if r.Events[name] == 0 {
			return fmt.Sprintf("the scenario expects the event %q, but no node reported it", name)
		}
	}
	return ""
}

// evidence goes back from the culprit to the last few writes of its key that were acknowledged.
func (r *run) evidence(history lin.History, index int) []operation {
	const enough = 3
	culprit := &history[index]
	var ops []*lin.Operation
	for i := range history {
		if op := &history[i]; op.Key == culprit.Key && op.Call <= culprit.Return {
			ops = append(ops, op)
		}
	}
	slices.SortStableFunc(ops, func(a, b *lin.Operation) int { return cmp.Compare(b.Call, a.Call) })
	var drawn []operation
	for i, seen := 0, 0; i < len(ops) && seen < enough && (i < drawnOperations || ops[i].Call >= culprit.Call); i++ {
		op := ops[i]
		drawn = append(drawn, r.draw(op, 0))
		drawn[i].Culprit = op == culprit
		if workload.IsWrite(op) && op.Outcome == lin.OK && op.Call < culprit.Call {
			seen++
		}
	}
	slices.Reverse(drawn)
	return drawn
}
