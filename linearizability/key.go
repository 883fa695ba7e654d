package linearizability

import (
	"cmp"
	"slices"
	"strconv"
)

// problem is one key's operations, reduced to what bears on the verdict.
// Refused operations and unknown reads have no effect, and are left out.
type problem struct {
	actions []action // answered, by call
	unknown []action // writes that may have happened, by call
	ids     map[string]valueID
	// found holds the values that some answer proves the key to have had.
	found      map[value]bool
	increments bool
	lifetimes  bool
	// counter says that the key only ever counts upwards from absent.
	counter bool
	// group is the model, unless that is a single string.
	group *group
}

// load replaces the problem with that of another key, reusing its memory.
func (p *problem) load(history History, key keyHistory, options Options) {
	*p = problem{actions: p.actions[:0], unknown: p.unknown[:0], ids: emptied(p.ids), found: emptied(p.found), counter: true}
	slices.SortStableFunc(key.indexes, func(a, b int) int { return cmp.Compare(history[a].Call, history[b].Call) })
	if key.group {
		p.loadGroup(history, key, options)
		return
	}
	p.increments = slices.ContainsFunc(key.indexes, func(i int) bool { return history[i].Kind == Increment })
	for _, i := range key.indexes {
		switch op := &history[i]; {
		case op.Outcome == OK:
			p.actions = append(p.actions, p.translate(op, i))
		case op.Outcome == Unknown && op.Kind != Get:
			p.unknown = append(p.unknown, p.translate(op, i))
		}
	}
	// Only now is it known which of the written values are ever looked for.
	for _, actions := range [][]action{p.actions, p.unknown} {
		for i := range actions {
			p.complete(&actions[i], &history[actions[i].index], options)
		}
	}
}

// emptied drops a large map, which would be slow to clear for each later key.
func emptied[K comparable, V any](m map[K]V) map[K]V {
	if m == nil || len(m) > 1024 {
		return map[K]V{}
	}
	clear(m)
	return m
}

func (p *problem) translate(op *Operation, index int) action {
	a := action{
		index: index, call: op.Call, ret: op.Return, kind: op.Kind, ifAbsent: op.IfAbsent,
		unknown: op.Outcome == Unknown, writes: absent,
	}
	switch op.Kind {
	case Get:
		if a.yes = op.Result.Found; a.yes {
			a.operand = p.intern(op.Result.Value)
		}
	case Delete:
		a.yes = op.Result.Found
	case Set:
		a.yes = !op.IfAbsent || op.Result.Applied
	case CompareAndSet:
		a.yes, a.operand = op.Result.Applied, p.intern(op.Expected)
	case Increment:
		// If this wraps round, so does the increment, which then fails to apply.
		a.yes, a.delta, a.operand = !op.Result.Failed, op.Delta, value{integer, op.Result.Number - op.Delta}
	}
	a.yes = a.yes || a.unknown
	return a
}

func (p *problem) complete(a *action, op *Operation, options Options) {
	if a.yes && op.carriesValue() {
		a.writes.value = p.lookUp(op.Value)
		a.writes.earliest, a.writes.latest = deadlines(op, options)
		p.lifetimes = p.lifetimes || op.Lifetime > 0
	}
	if needed, ok := a.needs(); ok && !a.unknown && len(p.unknown) > 0 {
		p.found[needed] = true
	}
	p.counter = p.counter && a.counts()
}

// counts reports whether a belongs in the history of a plain counter.
func (a *action) counts() bool {
	if a.kind == Get {
		return !a.yes || a.operand.number > 0
	}
	return a.kind == Increment && a.yes && a.delta > 0 && (a.unknown || a.operand.number >= 0)
}

func (p *problem) intern(text string) value {
	v := p.lookUp(text)
	if v.id == unseen {
		v.id = firstText + valueID(len(p.ids))
		p.ids[text] = v.id
	}
	return v
}

func (p *problem) lookUp(text string) value {
	if p.increments {
		if n, ok := parseInteger(text); ok {
			return value{integer, n}
		}
	}
	if id, ok := p.ids[text]; ok {
		return value{id: id}
	}
	return value{id: unseen}
}

// parseInteger is as strict as Valkey: no "+1", "01", "-0" or spaces.
func parseInteger(text string) (int64, bool) {
	n, err := strconv.ParseInt(text, 10, 64)
	var digits [20]byte
	return n, err == nil && string(strconv.AppendInt(digits[:0], n, 10)) == text
}
