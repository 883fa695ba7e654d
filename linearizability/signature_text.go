package linearizability

import "fmt"

// request follows the kind's name, and reads like ` ["a", "b"] at the left`.
func (s *signature) request(op *Operation) (text string) {
	add := func(argument arguments, format string, value any) {
		if op.takes(argument) {
			text += fmt.Sprintf(format, value)
		}
	}
	if s.given != 0 {
		text = " " + s.given.describeAll(op.Elements)
	}
	add(takesValue, " %s", quote(op.Value))
	add(takesCount, " %d", op.Count)
	add(takesEnd, " at the %v", op.End)
	add(takesTo, " to %s", quote(op.To))
	add(takesToEnd, " at the %v", op.ToEnd)
	add(takesStart, " from %d", op.Start)
	add(takesStop, " to %d", op.Stop)
	add(takesScore, " by %v", op.Score)
	add(takesConsumer, " for %s", quote(op.Consumer))
	return text
}

func (s *signature) answer(r *Result) string {
	switch {
	case s.mayFail && r.Failed:
		return "returned an error"
	case (s.gives == givesFound || s.gives == givesValueIfFound || s.gives == givesNumberIfFound) && !r.Found:
		return "found nothing"
	case s.gives == givesApplied && !r.Applied:
		return "did not apply"
	}
	switch s.gives {
	case givesFound:
		return "found it"
	case givesApplied:
		return "applied"
	case givesValue, givesValueIfFound:
		return "returned " + quote(r.Value)
	case givesScore:
		return fmt.Sprint("returned ", r.Score)
	case givesID:
		return "returned " + r.ID.String()
	case givesElements:
		return "returned " + s.listed.describeAll(r.Elements)
	}
	return fmt.Sprint("returned ", r.Number)
}

// describe says what a key of a type holds.
func (h *holding) describe(of keyType) (text string) {
	each := func(c columns) func(*Element) string { return func(e *Element) string { return c.describe(*e) } }
	switch {
	case !h.exists:
		return "absent"
	case of == stringType:
		text = quote(h.text)
	case of == hashType:
		text = "{" + listed(h.elements, ", ", func(e *Element) string { return quote(e.Value) + ": " + quote(*fieldValue(e)) }) + "}"
	case of == sortedType:
		text = "[" + listed(h.elements, ", ", each(scored)) + "]"
	case of == streamType:
		text = fmt.Sprintf("[%s], the last ID being %v", listed(h.elements, ", ", each(entries)), h.lastID)
	default:
		text = "[" + listed(h.elements, ", ", each(valueColumn)) + "]"
	}
	if h.grouped {
		text += fmt.Sprintf(", with %d unread and [%s] pending", h.unread, listed(h.pending, ", ", each(idColumn|pendingColumns)))
	}
	if h.latest != never {
		text += fmt.Sprintf(" until %v at most", h.latest)
	}
	return "at " + text
}
