package linearizability

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

func (h *holding) performOnString(op *Operation, options Options) found {
	switch op.Kind {
	case Get:
		return found{Result: Result{Found: h.exists, Value: h.text}}
	case GetRange:
		from, to := span(op, len(h.text))
		return found{Result: Result{Value: h.text[from:to]}}
	case Increment:
		r := increment(&h.text, h.exists, op.Delta)
		h.exists = true
		return r
	case Append:
		h.text, h.exists = h.text+op.Value, true
		return number(len(h.text))
	case SetRange:
		if start := int(op.Start); op.Value != "" {
			text := h.text + strings.Repeat("\x00", max(0, start+len(op.Value)-len(h.text)))
			h.text, h.exists = text[:start]+op.Value+text[start+len(op.Value):], true
		}
		return number(len(h.text))
	}
	if op.IfAbsent && h.exists || op.Kind == CompareAndSet && (!h.exists || h.text != op.Expected) {
		return found{}
	}
	h.text, h.exists = op.Value, true
	h.earliest, h.latest = deadlines(op, options)
	return found{Result: Result{Applied: true}}
}

func increment(text *string, exists bool, delta int64) found {
	n, ok := parseInteger(*text)
	if exists && (!ok || n+delta > n != (delta > 0)) {
		return failure
	}
	*text = strconv.FormatInt(n+delta, 10)
	return found{Result: Result{Number: n + delta}}
}

// fieldValue is where an element that stands for a field, whose name is its Value, keeps the field's value.
func fieldValue(e *Element) *string { return &e.Consumer }

func (h *holding) performOnHash(op *Operation) found {
	at, exists := h.search(op.Field)
	field, r, after := Element{Value: op.Field}, whether(exists), h.elements[at:]
	if exists {
		field, after = *after[0], after[1:]
	}
	switch op.Kind {
	case GetFields:
		return found{elements: h.elements}
	case GetField:
		r.Value = *fieldValue(&field)
		return r
	case DeleteField:
		h.keep(slices.Concat(h.elements[:at], after))
		return r
	case SetField:
		*fieldValue(&field) = op.Value
	case IncrementField:
		r = increment(fieldValue(&field), exists, op.Delta)
	}
	h.keep(slices.Concat(h.elements[:at], []*Element{&field}, after))
	return r
}

func (h *holding) performOnList(op *Operation, to *holding) found {
	switch op.Kind {
	case Push:
		pushed := make([]*Element, len(op.Elements))
		for i := range pushed {
			pushed[i] = &op.Elements[i]
		}
		h.push(op.End, pushed)
		return number(len(h.elements))
	case Pop:
		popped, rest := cut(h.elements, op.End, op.atMost(len(h.elements)))
		h.keep(rest)
		return found{elements: popped}
	case Move:
		if !h.exists {
			return found{}
		}
		popped, rest := cut(h.elements, op.End, 1)
		// A list that is moved round keeps its lifetime.
		h.elements = rest
		to.push(op.ToEnd, popped)
		h.keep(h.elements)
		return found{Result: Result{Found: true, Value: popped[0].Value}}
	}
	return h.ranged(op)
}

// push may reorder its argument.
func (h *holding) push(end End, pushed []*Element) {
	if end == Right {
		h.keep(slices.Concat(h.elements, pushed))
		return
	}
	slices.Reverse(pushed)
	h.keep(slices.Concat(pushed, h.elements))
}

// cut returns the n elements at one end, the outermost first, and the rest.
func cut(elements []*Element, end End, n int) (outer, rest []*Element) {
	if end == Left {
		return elements[:n], elements[n:]
	}
	outer = slices.Clone(elements[len(elements)-n:])
	slices.Reverse(outer)
	return outer, elements[:len(elements)-n]
}

// search finds a member of a set, or a field.
func (h *holding) search(value string) (at int, exists bool) {
	return slices.BinarySearchFunc(h.elements, value, func(e *Element, value string) int { return strings.Compare(e.Value, value) })
}

func (h *holding) performOnSet(op *Operation, to *holding, chosen *Element) found {
	before := len(h.elements)
	switch op.Kind {
	case AddMembers:
		h.addMembers(op.Elements)
		return number(len(h.elements) - before)
	case RemoveMembers:
		return number(h.remove(op.Elements))
	case PopMember:
		if h.exists && h.remove([]Element{*chosen}) == 0 {
			return found{Result: Result{Found: true, Value: h.elements[0].Value}}
		}
		return found{Result: Result{Found: before > 0, Value: chosen.Value}}
	case Members:
		return found{elements: h.elements}
	}
	_, exists := h.search(op.Value)
	if member := []Element{{Value: op.Value}}; exists && op.Kind == MoveMember && h != to {
		h.remove(member)
		to.addMembers(member)
	}
	return whether(exists)
}

func (h *holding) addMembers(members []Element) {
	h.elements, h.exists = slices.Clone(h.elements), true
	for i := range members {
		if at, exists := h.search(members[i].Value); !exists {
			h.elements = slices.Insert(h.elements, at, &members[i])
		}
	}
}

// remove takes members out of a set or a sorted set, and counts them.
func (h *holding) remove(members []Element) int {
	before := len(h.elements)
	h.keep(without(h.elements, members))
	return before - len(h.elements)
}

func without(elements []*Element, members []Element) []*Element {
	named := make(map[string]bool, len(members))
	for i := range members {
		named[members[i].Value] = true
	}
	return slices.DeleteFunc(slices.Clone(elements), func(e *Element) bool { return named[e.Value] })
}

func (h *holding) performOnSorted(op *Operation) found {
	rank := func() int { return slices.IndexFunc(h.elements, func(e *Element) bool { return e.Value == op.Value }) }
	switch before := len(h.elements); op.Kind {
	case AddScored:
		h.addScored(op.Elements)
		return number(len(h.elements) - before)
	case RemoveScored:
		return number(h.remove(op.Elements))
	case IncrementScore:
		score := op.Score
		if at := rank(); at >= 0 {
			score += h.elements[at].Score
		}
		if math.IsNaN(score) {
			return failure
		}
		h.addScored([]Element{{Value: op.Value, Score: score}})
		return found{Result: Result{Score: score}}
	case PopLowest:
		popped, rest := cut(h.elements, Left, op.atMost(before))
		h.keep(rest)
		return found{elements: popped}
	case Rank:
		at := rank()
		return found{Result: Result{Found: at >= 0, Number: int64(at)}}
	}
	return h.ranged(op)
}

// addScored lets the last of a member's scores stand.
func (h *holding) addScored(members []Element) {
	elements, added := without(h.elements, members), make(map[string]bool, len(members))
	for i := len(members) - 1; i >= 0; i-- {
		if m := &members[i]; !added[m.Value] {
			at, _ := slices.BinarySearchFunc(elements, m, func(a, b *Element) int {
				return cmp.Or(cmp.Compare(a.Score, b.Score), strings.Compare(a.Value, b.Value))
			})
			elements, added[m.Value] = slices.Insert(elements, at, m), true
		}
	}
	h.keep(elements)
}
