package linearizability

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// This file reads and writes the operations that have a signature.

func (s *signature) parseArguments(f *fields, op *Operation) {
	if s.given != 0 {
		op.Elements = f.elements("elements", s.given)
	}
	if op.takes(takesValue) {
		op.Value = f.bytes("value")
	}
	if op.takes(takesEnd) {
		op.End = End(f.choice("end", endNames))
	}
	if op.takes(takesTo) {
		op.To = f.bytes("to")
	}
	if op.takes(takesToEnd) {
		op.ToEnd = End(f.choice("to_end", endNames))
	}
	if op.takes(takesCount) {
		if op.Count = 1; op.Kind == Trim || f.has("count") {
			op.Count = f.integer("count")
		}
	}
	if op.takes(takesStart) {
		op.Start = f.integer("start")
	}
	if op.takes(takesStop) {
		op.Stop = f.integer("stop")
	}
	if op.takes(takesScore) {
		op.Score = f.score("score")
	}
	if op.takes(takesConsumer) {
		op.Consumer = f.bytes("consumer")
	}
}

func (s *signature) encodeArguments(r *record, op *Operation) {
	set := func(argument arguments, field *any, value any) {
		if op.takes(argument) {
			*field = value
		}
	}
	if s.given != 0 {
		r.Elements = encodeElements(op.Elements, s.given)
	}
	set(takesValue, &r.Value, encodeBytes(op.Value))
	set(takesEnd, &r.End, op.End.String())
	set(takesTo, &r.To, encodeBytes(op.To))
	set(takesToEnd, &r.ToEnd, op.ToEnd.String())
	set(takesCount, &r.Count, op.Count)
	set(takesStart, &r.Start, op.Start)
	set(takesStop, &r.Stop, op.Stop)
	set(takesScore, &r.Score, encodeScore(op.Score))
	set(takesConsumer, &r.Consumer, encodeBytes(op.Consumer))
}

func (s *signature) parseResult(f *fields, name string) Result {
	switch {
	case s.mayFail && f.takeIf(name, `"`+failedResult+`"`):
		return Result{Failed: true}
	case (s.gives == givesValueIfFound || s.gives == givesNumberIfFound) && f.takeIf(name, "null"):
		return Result{}
	}
	switch s.gives {
	case givesFound:
		return Result{Found: f.boolean(name)}
	case givesApplied:
		return Result{Applied: f.boolean(name)}
	case givesValue, givesValueIfFound:
		return Result{Found: s.gives == givesValueIfFound, Value: f.bytes(name)}
	case givesScore:
		return Result{Score: f.score(name)}
	case givesID:
		return Result{ID: f.entryID(name)}
	case givesElements:
		return Result{Elements: f.elements(name, s.listed)}
	}
	return Result{Found: s.gives == givesNumberIfFound, Number: f.integer(name)}
}

func (s *signature) encodeResult(r *Result) any {
	switch {
	case s.mayFail && r.Failed:
		return failedResult
	case (s.gives == givesValueIfFound || s.gives == givesNumberIfFound) && !r.Found:
		return json.RawMessage("null")
	}
	switch s.gives {
	case givesFound:
		return r.Found
	case givesApplied:
		return r.Applied
	case givesValue, givesValueIfFound:
		return encodeBytes(r.Value)
	case givesScore:
		return encodeScore(r.Score)
	case givesID:
		return r.ID.String()
	case givesElements:
		return encodeElements(r.Elements, s.listed)
	}
	return r.Number
}

// score takes a string too, since JSON has no infinity.
func (f *fields) score(name string) float64 {
	raw, ok := f.take(name)
	score, err := strconv.ParseFloat(strings.Trim(raw, `"`), 64)
	if ok && (err != nil || math.IsNaN(score)) {
		f.mismatch(name, raw, `a number, "inf" or "-inf"`)
	}
	return score
}

func encodeScore(score float64) any {
	if math.IsInf(score, 0) {
		return strings.ToLower(strconv.FormatFloat(score, 'g', -1, 64))
	}
	return score
}

func (f *fields) entryID(name string) EntryID {
	raw, ok := f.take(name)
	text, _ := parseString(raw)
	id, valid := ParseEntryID(text)
	if ok && !valid {
		f.mismatch(name, raw, `an ID above 0-0, such as "17-0"`)
	}
	return id
}

// elements stops at the first bad one. An element of several columns is an array.
func (f *fields) elements(name string, c columns) (elements []Element) {
	names := c.names()
	for i, raw := range f.list(name) {
		cells := []json.RawMessage{raw}
		if len(names) > 1 && (json.Unmarshal(raw, &cells) != nil || len(cells) != len(names)) {
			f.fail("element %d of field %q must be [%s]", i+1, name, strings.Join(names, ", "))
			break
		}
		inner := &fields{}
		for j, cell := range cells {
			inner.unread = append(inner.unread, field{names[j], string(cell)})
		}
		if elements = append(elements, inner.element(c)); inner.err() != nil {
			f.fail("element %d of field %q: %v", i+1, name, inner.err())
			break
		}
	}
	return elements
}

func (f *fields) element(c columns) (e Element) {
	if c&idColumn != 0 {
		e.ID = f.entryID("id")
	}
	if c&valueColumn != 0 {
		e.Value = f.bytes("value")
	}
	if c&scoreColumn != 0 {
		e.Score = f.score("score")
	}
	if c&pendingColumns != 0 {
		e.Consumer, e.Deliveries = f.bytes("consumer"), f.integer("deliveries")
	}
	return e
}

func encodeElements(elements []Element, c columns) []any {
	list := make([]any, len(elements))
	for i, e := range elements {
		var cells []any
		if c&idColumn != 0 {
			cells = append(cells, e.ID.String())
		}
		if c&valueColumn != 0 {
			cells = append(cells, encodeBytes(e.Value))
		}
		if c&scoreColumn != 0 {
			cells = append(cells, encodeScore(e.Score))
		}
		if c&pendingColumns != 0 {
			cells = append(cells, encodeBytes(e.Consumer), e.Deliveries)
		}
		if list[i] = cells; len(cells) == 1 {
			list[i] = cells[0]
		}
	}
	return list
}
