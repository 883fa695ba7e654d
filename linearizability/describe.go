package linearizability

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// maxQuoted is how many bytes of a key or a value a report shows.
const maxQuoted = 80

// quote makes users' text safe for a terminal or a log.
func quote(text string) string {
	if len(text) <= maxQuoted {
		return strconv.Quote(text)
	}
	return fmt.Sprintf("%q...%q", text[:maxQuoted/2], text[len(text)-maxQuoted/2:])
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// listed describes the first few of some items.
func listed[T any](items []T, between string, describe func(T) string) string {
	const most = 8
	var texts []string
	for _, item := range items[:min(len(items), most)] {
		texts = append(texts, describe(item))
	}
	if len(items) > most {
		texts = append(texts, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(texts, between)
}

// request reads like `set "a" if absent for 2s`.
func (op *Operation) request() string {
	text := op.Kind.String()
	if s := op.Kind.signature(); s != nil {
		return text + s.request(op)
	}
	if op.hasField() {
		text += " " + quote(op.Field)
	}
	switch op.Kind {
	case Transaction:
		text += " [" + listed(op.Steps, "; ", func(step Operation) string { return quote(step.Key) + ": " + step.request() }) + "]"
	case Scan:
		text += " of " + quote(op.Key)
	case Lock, Unlock:
		if text += " by " + quote(op.Holder); op.Token != 0 {
			text += fmt.Sprintf(" with token %d", op.Token)
		}
	case Set, SetField:
		text += " " + quote(op.Value)
	case CompareAndSet:
		text += fmt.Sprintf(" %s to %s", quote(op.Expected), quote(op.Value))
	case Increment, IncrementField:
		text += fmt.Sprintf(" by %d", op.Delta)
	}
	if op.IfAbsent {
		text += " if absent"
	}
	if op.Lifetime > 0 {
		text += fmt.Sprintf(" for %v", op.Lifetime)
	}
	return text
}

// answer reads like `returned "a"`, and follows the request.
func (op *Operation) answer() string {
	switch r, kind := op.Result, op.Kind.onCell(); {
	case op.Outcome == Refused:
		return "was refused"
	case op.Outcome == Unknown:
		return "has an unknown outcome"
	case op.Kind.signature() != nil:
		return op.Kind.signature().answer(&r)
	case op.Kind == Transaction:
		return "gave [" + listed(slices.Collect(op.steps()), "; ", (*Operation).answer) + "]"
	case op.Kind == Scan:
		return "listed " + counted(len(r.Keys), "key")
	case op.Kind == GetFields:
		return "returned {" + listed(slices.Sorted(maps.Keys(r.Fields)), ", ", func(name string) string { return quote(name) + ": " + quote(r.Fields[name]) }) + "}"
	case op.Kind == Lock && r.Applied:
		return fmt.Sprintf("got token %d", r.Number)
	case op.Kind == SetField && !r.Found:
		return "added the field"
	case (kind == Get || kind == Delete) && !r.Found:
		return "found nothing"
	case kind == Get:
		return "returned " + quote(r.Value)
	case op.Kind == SetField, op.Kind == DeleteField:
		return "found the field"
	case kind == Delete:
		return "found the key"
	case kind == Increment && r.Failed:
		return "returned an error"
	case kind == Increment:
		return fmt.Sprintf("returned %d", r.Number)
	case op.conditional() && !r.Applied:
		return "did not apply"
	}
	return "applied"
}

// place says where to find the operation.
func (op *Operation) place() string {
	text := fmt.Sprintf("%v to %v", op.Call, op.Return)
	if op.Outcome == Unknown {
		text = fmt.Sprintf("from %v, outcome unknown", op.Call)
	}
	if op.Line > 0 {
		text = fmt.Sprintf("line %d, %s", op.Line, text)
	}
	return text
}

func (op *Operation) title() string {
	return fmt.Sprintf("client %d's %s (%s)", op.Client, op.request(), op.place())
}

// describeCell names the value in c, which writer put there.
func (p *problem) describeCell(history History, c cell, writer *action) string {
	if g := p.group; g != nil {
		return listed(g.order, ", ", func(at *place) string {
			text := quote(at.key) + " " + g.describe(at, g.states[c.number])
			if latest := g.states[c.number][at.head].latest; latest != never {
				text += fmt.Sprintf(" until %v at most", latest)
			}
			return text
		})
	}
	switch c.id {
	case noValue:
		return "absent"
	case integer:
		return strconv.FormatInt(c.number, 10)
	}
	return quote(history[writer.index].Value)
}

func (g *group) describe(p *place, state []cell) string {
	switch head := state[p.head]; {
	case p.highest != 0 && head.exists():
		return fmt.Sprintf("held by %s, the highest token being %d", g.describeValue(head.value), state[p.highest].number)
	case p.highest != 0:
		return fmt.Sprintf("free, the highest token being %d", state[p.highest].number)
	case !head.exists():
		return "absent"
	case len(p.fields) == 0:
		return "at " + g.describeValue(head.value)
	}
	names := slices.DeleteFunc(slices.Clone(p.names), func(name string) bool { return !state[p.byName[name]].exists() })
	return "at {" + listed(names, ", ", func(name string) string { return quote(name) + ": " + g.describeValue(state[p.byName[name]].value) }) + "}"
}

func (g *group) describeValue(v value) string {
	switch v.id {
	case integer:
		return strconv.FormatInt(v.number, 10)
	case unseen:
		return "a value that nobody read"
	}
	return quote(g.texts[v.id])
}
