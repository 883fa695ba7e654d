package linearizability

import (
	"fmt"
	"strconv"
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

// request reads like `set "a" if absent for 2s`.
func (op *Operation) request() string {
	text := op.Kind.String()
	switch op.Kind {
	case Set:
		text += " " + quote(op.Value)
	case CompareAndSet:
		text += fmt.Sprintf(" %s to %s", quote(op.Expected), quote(op.Value))
	case Increment:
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
	switch r := op.Result; {
	case op.Outcome == Refused:
		return "was refused"
	case op.Outcome == Unknown:
		return "has an unknown outcome"
	case (op.Kind == Get || op.Kind == Delete) && !r.Found:
		return "found nothing"
	case op.Kind == Get:
		return "returned " + quote(r.Value)
	case op.Kind == Delete:
		return "found the key"
	case op.Kind == Increment && r.Failed:
		return "returned an error"
	case op.Kind == Increment:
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
func describeCell(history History, c cell, writer *action) string {
	switch c.id {
	case noValue:
		return "absent"
	case integer:
		return strconv.FormatInt(c.number, 10)
	}
	return quote(history[writer.index].Value)
}
