package linearizability

import (
	"fmt"
	"html"
	"io"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"
)

// A browser cannot draw a long history, so a page shows a part of it.
const (
	maxDrawn       = 10_000 // on a pass, shared among the keys
	maxDrawnBefore = 500    // leading up to a violation
	maxDrawnAfter  = 50     // that the search did not place
	maxClientRow   = 63
)

// WriteHTML checks a history and writes porcupine's view of it, as a page that
// needs no network. The page shows the offending key up to the point where the
// search stopped or, on a pass, all keys from their start.
func WriteHTML(w io.Writer, history History, options Options) error {
	report, err := Check(history, options)
	if err != nil {
		return err
	}
	p := page{history: history, rows: clientRows(history)}
	keys := splitByKey(history)
	for _, key := range keys {
		if report.Verdict == Linearizable && p.drawn < maxDrawn || report.Verdict != Linearizable && key.key == report.Key && key.database == report.Database {
			p.addKey(key, options, max(1, maxDrawn/len(keys)))
		}
	}
	p.addVerdict(report)
	model := p.model()
	_, info := porcupine.CheckOperationsVerbose(model, nil, 0)
	info.AddAnnotations(p.notes)
	return porcupine.Visualize(model, info, w)
}

// page has porcupine replay the order that the search found.
type page struct {
	history    History
	rows       map[int]int
	partitions [][]porcupine.Operation
	notes      []porcupine.Annotation
	drawn      int
}

// box is an operation on the page.
type box struct {
	op      *Operation
	placed  bool
	follows *box
	state   string
}

// Porcupine shows an operation's description and an annotation as text, but
// puts states and metadata into its tooltip as markup, so those are escaped.
func (p *page) model() porcupine.Model {
	return porcupine.Model{
		Partition: func([]porcupine.Operation) [][]porcupine.Operation { return p.partitions },
		Init:      func() any { return (*box)(nil) },
		Step: func(state, input, _ any) (bool, any) {
			b := input.(*box)
			return b.placed && b.follows == state.(*box), b
		},
		DescribeOperation:         func(input, _ any) string { return label(input.(*box).op) },
		DescribeState:             func(state any) string { return html.EscapeString(state.(*box).state) },
		DescribeOperationMetadata: func(title any) string { return html.EscapeString(title.(string)) },
	}
}

func label(op *Operation) string {
	if op.Kind == Transaction {
		return op.request() + " " + op.answer()
	}
	return fmt.Sprintf("%s: %s %s", quote(op.Key), op.request(), op.answer())
}

func (p *page) addKey(key keyHistory, options Options, share int) {
	if key.walked {
		p.addWalk(key, options, share)
		return
	}
	s := search{stride: windowStride}
	passed := s.judge(p.history, key, options) == Linearizable
	order, inOrder := unwind(s.furthest().trail)
	if passed {
		order = order[:min(len(order), share)]
	} else {
		order = order[max(0, len(order)-maxDrawnBefore):]
	}
	operations := p.replay(order, &s.problem)
	for i, left := 0, maxDrawnAfter; !passed && i < len(s.actions); i++ {
		if a := &s.actions[i]; !inOrder[a.index] && (left > 0 || a == s.culprit) {
			operations = append(operations, p.operation(&box{op: &p.history[a.index]}, a.ret))
			left--
		}
	}
	p.addPartition(key, inOrder, operations)
}

// addWalk is addKey for keys that are walked.
func (p *page) addWalk(key keyHistory, options Options, share int) {
	var w walk
	var order []*stop
	passed, inOrder := w.judge(p.history, key, options) == Linearizable, map[int]bool{}
	for s := w.furthest; s != nil; s = s.before {
		if s.last != nil {
			order, inOrder[s.last.index] = append(order, s), true
		}
	}
	if slices.Reverse(order); passed {
		order = order[:min(len(order), share)]
	} else {
		order = order[max(0, len(order)-maxDrawnBefore):]
	}
	var operations []porcupine.Operation
	var previous *box
	lastCall := longAgo
	for _, s := range order {
		end := s.last.ret
		if lastCall = max(lastCall, s.last.call); s.last.unknown {
			end = lastCall
		}
		previous = &box{&p.history[s.last.index], true, previous, w.describe(s.state)}
		operations = append(operations, p.operation(previous, end))
	}
	for i, left := 0, maxDrawnAfter; !passed && i < len(w.answered); i++ {
		if e := &w.answered[i]; !inOrder[e.index] && (left > 0 || e == w.culprit()) {
			operations = append(operations, p.operation(&box{op: &p.history[e.index]}, e.ret))
			left--
		}
	}
	p.addPartition(key, inOrder, operations)
}

func (p *page) addPartition(key keyHistory, inOrder map[int]bool, operations []porcupine.Operation) {
	if len(operations) > 0 {
		p.partitions = append(p.partitions, operations)
		p.drawn += len(operations)
		p.addIneffective(key, inOrder, operations)
	}
}

// unwind returns a trail's actions in order. A lenient search may have used an
// unknown write twice; it is drawn once.
func unwind(last *trail) (order []*trail, inOrder map[int]bool) {
	inOrder = map[int]bool{}
	for t := last; t != nil; t = t.before {
		if t.action != nil && !inOrder[t.action.index] {
			inOrder[t.action.index] = true
			order = append(order, t)
		}
	}
	slices.Reverse(order)
	return order, inOrder
}

func (p *page) replay(order []*trail, model *problem) []porcupine.Operation {
	var operations []porcupine.Operation
	var previous *box
	lastCall := longAgo
	for _, t := range order {
		previous = &box{&p.history[t.action.index], true, previous, model.describeCell(p.history, t.cell, t.writer)}
		lastCall = max(lastCall, t.action.call)
		end := t.action.ret
		if t.action.unknown {
			// It has no return: draw it up to where it takes effect.
			end = lastCall
		}
		operations = append(operations, p.operation(previous, end))
	}
	return operations
}

func (p *page) operation(b *box, end time.Duration) porcupine.Operation {
	return porcupine.Operation{ClientId: p.rows[b.op.Client], Input: b, Call: int64(b.op.Call), Return: int64(end), Metadata: b.op.title()}
}

// addIneffective shows, in grey, the refused and unneeded unknown operations
// from the time that the drawn ones span.
func (p *page) addIneffective(key keyHistory, inOrder map[int]bool, drawn []porcupine.Operation) {
	from, to := drawn[0].Call, drawn[0].Return
	for _, o := range drawn {
		from, to = min(from, o.Call), max(to, o.Return)
	}
	for _, i := range key.indexes {
		op := &p.history[i]
		start, end := int64(op.Call), int64(op.Return)
		if op.Outcome == Unknown {
			end = start
		}
		if op.Outcome != OK && !inOrder[i] && end >= from && start <= to && len(p.notes) < maxDrawn {
			p.notes = append(p.notes, porcupine.Annotation{
				ClientId: p.rows[op.Client], Start: start, End: end,
				Description: label(op), Details: op.title(), BackgroundColor: "#dddddd",
			})
		}
	}
}

func (p *page) addVerdict(report Report) {
	note := porcupine.Annotation{
		Tag: "verdict", Description: report.Verdict.String(),
		Details: fmt.Sprintf("%s Drawn: %d of %s.", report.Explanation, p.drawn+len(p.notes), counted(len(p.history), "operation")),
	}
	if report.Index != none {
		note.Start, note.End = int64(p.history[report.Index].Call), int64(p.history[report.Index].Return)
	} else if len(p.partitions) > 0 {
		note.Start, note.End = p.partitions[0][0].Call, p.partitions[0][0].Return
	}
	p.notes = append(p.notes, note)
}

// clientRows gives each client a row. Porcupine draws every row up to the
// highest, so large or negative numbers give way to their ranks.
func clientRows(history History) map[int]int {
	rows := map[int]int{}
	var clients []int
	for i := range history {
		client := history[i].Client
		if _, ok := rows[client]; !ok {
			rows[client] = client
			clients = append(clients, client)
		}
	}
	slices.Sort(clients)
	if len(clients) > 0 && (clients[0] < 0 || clients[len(clients)-1] > maxClientRow) {
		for rank, client := range clients {
			rows[client] = rank
		}
	}
	return rows
}
