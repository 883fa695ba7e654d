package linearizability

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// plan is what an action does to a group.
type plan struct {
	group *group
	parts []part
	// effect is equal for unknown writes that can stand in for each other.
	effect string
}

// part is an operation on one key, or one step of a transaction.
type part struct {
	// action is what it does to the cell at, as if that were a key.
	action
	op    Kind
	place *place
	at    int
	// found is the answer of a SetField, and fields that of a GetFields.
	found  bool
	fields map[int]value
	// token is the one that a call on a lock names, and granted the one that it got.
	token, granted int64
}

// loadGroup is load for a group.
func (p *problem) loadGroup(history History, key keyHistory, options Options) {
	g := &group{places: map[string]*place{}, numbers: map[string]int64{}, texts: map[valueID]string{}}
	p.group, p.counter = g, false
	for _, i := range key.indexes {
		for step := range history[i].steps() {
			p.increments = p.increments || step.Kind == Increment || step.Kind == IncrementField
		}
	}
	for _, i := range key.indexes {
		op := &history[i]
		if op.Outcome == Refused || op.Outcome == Unknown && !op.writes() {
			continue
		}
		a := action{index: i, call: op.Call, ret: op.Return, kind: Transaction, unknown: op.Outcome == Unknown, writes: absent, plan: &plan{group: g}}
		for step := range op.steps() {
			next := p.partOf(*step)
			a.plan.parts, a.yes = append(a.plan.parts, next), a.yes || !next.passive()
		}
		if a.unknown {
			p.unknown = append(p.unknown, a)
		} else {
			p.actions = append(p.actions, a)
		}
	}
	for _, actions := range [][]action{p.actions, p.unknown} {
		for i := range actions {
			p.completePlan(&actions[i], &history[actions[i].index], options)
		}
	}
	for text, id := range p.ids {
		g.texts[id] = text
	}
	g.name(slices.Repeat([]cell{absent}, g.width))
}

// onCell returns what a kind of operation does to the one cell that it concerns.
func (k Kind) onCell() Kind {
	switch k {
	case GetField, GetFields:
		return Get
	case SetField:
		return Set
	case DeleteField, Expire:
		return Delete
	case IncrementField:
		return Increment
	}
	return k
}

func (p *problem) partOf(op Operation) part {
	g := p.group
	t := part{op: op.Kind, place: g.place(op.Key), found: op.Result.Found}
	if t.at = t.place.head; op.hasField() {
		t.at = g.field(t.place, op.Field)
	}
	op.Kind = op.Kind.onCell()
	t.action = p.translate(&op, none)
	switch t.op {
	case GetFields:
		t.fields = map[int]value{}
		for _, name := range slices.Sorted(maps.Keys(op.Result.Fields)) {
			t.fields[g.field(t.place, name)] = p.intern(op.Result.Fields[name])
		}
	case Lock, Unlock:
		if t.place.highest == 0 {
			t.place.highest = g.newCell()
		}
		t.yes, t.operand, t.token, t.granted = t.unknown || op.Result.Applied, p.intern(op.Holder), op.Token, op.Result.Number
	}
	return t
}

// completePlan follows the reading of all answers, as complete does.
func (p *problem) completePlan(a *action, op *Operation, options Options) {
	var effect strings.Builder
	i := 0
	for step := range op.steps() {
		t := &a.plan.parts[i]
		if i++; step.carriesValue() {
			t.writes.value = p.lookUp(step.Value)
		}
		if t.writes.earliest, t.writes.latest = deadlines(step, options); step.Kind == Lock {
			t.writes.latest = never
		}
		p.group.lifetimes = p.group.lifetimes || step.Lifetime > 0
		if a.unknown {
			expects := t.operand
			if t.kind != CompareAndSet && !step.isLock() {
				expects = value{}
			}
			fmt.Fprintln(&effect, t.op, t.at, t.ifAbsent, expects, t.delta, t.writes, t.token)
		}
	}
	a.plan.effect = effect.String()
}

// perform changes a state, and reports whether the part gives its answer there.
func (t *part) perform(state []cell) (fits bool) {
	head := &state[t.place.head]
	switch t.op {
	case Lock, Unlock:
		return t.performOnLock(head, &state[t.place.highest].number)
	case GetFields:
		return !slices.ContainsFunc(t.place.fields, func(at int) bool { return state[at].value != t.fields[at] })
	case Expire:
		if head.exists() {
			head.earliest, head.latest = t.writes.earliest, t.writes.latest
		}
		return head.exists() == t.yes
	}
	existed := state[t.at].exists()
	state[t.at], fits = t.apply(state[t.at])
	switch {
	case t.op == Delete:
		t.place.clear(state)
	case t.at == t.place.head:
	case slices.ContainsFunc(t.place.fields, func(at int) bool { return state[at].exists() }):
		head.id = unseen
	default:
		*head = absent
	}
	return fits && (t.op != SetField || existed == t.found)
}

// performOnLock keeps a token of 0 for a grant whose answer was lost.
func (t *part) performOnLock(lock *cell, highest *int64) (fits bool) {
	isToken := func(token int64) bool { return token == lock.number || lock.number == 0 && token > *highest }
	holds := lock.id == t.operand.id && (t.token == 0 || isToken(t.token))
	if allowed := holds || t.op == Lock && t.token == 0 && !lock.exists(); !allowed {
		return !t.yes
	}
	switch {
	case !t.yes:
		// If the holder's token is not known, it may be another than the one named.
		return lock.number == 0 && t.token != 0
	case t.op == Unlock:
		*lock, *highest = absent, max(*highest, t.token)
		return true
	}
	token := max(lock.number, t.token)
	if !t.unknown {
		if !isToken(t.granted) || t.token != 0 && t.granted != t.token {
			return false
		}
		token = t.granted
	}
	if !holds || lock.earliest < t.writes.earliest {
		lock.earliest = t.writes.earliest
	}
	lock.value, *highest = value{t.operand.id, token}, max(*highest, token)
	return true
}
