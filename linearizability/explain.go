package linearizability

import "fmt"

func explainUndecided(key keyHistory, maxSteps int64, crowded bool, unknown int) string {
	cause := fmt.Sprintf("the search reached its bound of %d steps", maxSteps)
	if crowded {
		cause = "too many operations overlap for the search to keep track of"
	}
	return fmt.Sprintf("On key %s, %s (%s, %s).", quote(key.key), cause,
		counted(len(key.indexes), "operation"), counted(unknown, "unknown write"))
}

func explainViolation(history History, key keyHistory, s *search) string {
	var cause string
	if s.group != nil {
		cause = explainGroup(history, s)
	} else if cause = explainOrigin(history, key, s); cause == "" {
		cause = explainState(history, s) + refusedIncrements(history, key, s)
	}
	op := &history[s.culprit.index]
	return fmt.Sprintf("On key %s, %s %s, but %s.", quote(key.key), op.title(), op.answer(), cause)
}

func explainGroup(history History, s *search) string {
	w := s.furthest()
	text := "no order allows that: the longest legal one leaves " + s.describeCell(history, w.cell, nil)
	if w.writer != nil {
		text += ", after " + history[w.writer.index].title()
	}
	return text
}

// explainOrigin covers a value that no write can have stored in time.
func explainOrigin(history History, key keyHistory, s *search) string {
	needed, ok := s.culprit.needs()
	if !ok || needed.id < firstText {
		return ""
	}
	cause := "nothing wrote that value"
	for _, i := range key.indexes {
		op := &history[i]
		if !op.carriesValue() || s.lookUp(op.Value) != needed || i == s.culprit.index {
			continue
		}
		switch {
		case op.Call > s.culprit.ret:
			if cause == "nothing wrote that value" {
				cause = "that value was not sent until " + op.title()
			}
		case op.Outcome == Refused, op.Outcome == OK && op.conditional() && !op.Result.Applied:
			cause = fmt.Sprintf("that value can only have come from %s, which %s", op.title(), op.answer())
		default:
			return ""
		}
	}
	return cause
}

func explainState(history History, s *search) string {
	w := s.furthest()
	text := "no order allows that: the longest legal one leaves the key "
	if w.exists() {
		text += "at "
	}
	text += s.describeCell(history, w.cell, w.writer)
	if w.writer != nil {
		text += ", after " + history[w.writer.index].title()
	}
	needed, ok := s.culprit.needs()
	switch {
	case s.culprit.call > w.latest:
		text += fmt.Sprintf(", and it had to expire by %v", w.latest)
	case ok && needed.id == noValue && w.earliest != never && w.earliest > s.culprit.ret:
		text += fmt.Sprintf(", and it may not expire before %v", w.earliest)
	}
	return text
}

// refusedIncrements points out that a counter is too high by no more than its
// refused increments. Their values are not unique, so this is only a lead.
func refusedIncrements(history History, key keyHistory, s *search) string {
	needed, ok := s.culprit.needs()
	excess := needed.number - s.furthest().number
	if !ok || needed.id != integer || excess <= 0 {
		return ""
	}
	var refused, unknown int64
	for _, i := range key.indexes {
		if op := &history[i]; op.Kind == Increment && op.Call <= s.culprit.ret {
			switch op.Outcome {
			case Refused:
				refused += op.Delta
			case Unknown:
				unknown += op.Delta
			}
		}
	}
	if refused <= 0 || excess > refused+unknown {
		return ""
	}
	return "; an increment that was refused may have been applied"
}
