package linearizability

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// expiry stands in an order for the key's end.
const expiry = -1

// confirmed offers an order of a history's operations, by their indexes.
func confirmed(history History, order ...int) (*witness, *problem, bool) {
	var p problem
	p.load(history, splitByKey(history)[0], Options{})
	actions := slices.Concat(p.actions, p.unknown)
	var last *trail
	for _, index := range order {
		if last = (&trail{before: last}); index != expiry {
			last.action = &actions[slices.IndexFunc(actions, func(a action) bool { return a.index == index })]
		} else if p.group != nil {
			last.expired = p.group.order[0]
		}
	}
	w := &witness{}
	return w, &p, w.confirm(&p, last)
}

// joined makes each operation a transaction, so that the history is a group's.
func joined(history History) (group History) {
	for _, op := range history {
		steps := []Operation{op, {Kind: Get, Key: "other"}}
		group = append(group, Operation{Kind: Transaction, Steps: steps, Call: op.Call, Return: op.Return, Outcome: op.Outcome})
	}
	return group
}

func together(history History) History {
	for i := range history {
		history[i].Call, history[i].Return = 0, time.Second
	}
	return history
}

func TestOnlyALegalOrderIsConfirmed(t *testing.T) {
	lost := set("a").ending(Unknown)
	for name, c := range map[string]struct {
		history        History
		legal, illegal []int
	}{
		"against real time":          {inTurn(set("a"), set("b")), []int{0, 1}, []int{1, 0}},
		"a wrong answer":             {together(inTurn(set("a"), set("b"), got("a"))), []int{1, 0, 2}, []int{0, 1, 2}},
		"an action left out":         {inTurn(set("a"), set("b")), []int{0, 1}, []int{0}},
		"one action for another":     {inTurn(set("a"), set("a")), []int{0, 1}, []int{0, 0}},
		"an unknown write twice":     {inTurn(lost, got("a"), got("a")), []int{0, 1, 2}, []int{0, 1, 0, 2}},
		"an unknown write too early": {inTurn(set("b"), lost), []int{0, 1}, []int{1, 0}},
		"an expiry too early":        {inTurn(set("a").living(4), set("b").living(9)), []int{0, 1}, []int{0, expiry, 1}},
		"an expiry left out":         {inTurn(set("a").living(1), gotNothing()), []int{0, expiry, 1}, []int{0, 1}},
	} {
		for _, history := range []History{c.history, joined(c.history)} {
			_, _, ok := confirmed(history, c.legal...)
			assert.True(t, ok, name)
			_, _, ok = confirmed(history, c.illegal...)
			assert.False(t, ok, name)
		}
	}
}

func TestTheStepThatPorcupineGetsIsPure(t *testing.T) {
	w, p, ok := confirmed(joined(together(inTurn(set("a"), got("a"), set("b")))), 0, 1, 2)
	require.True(t, ok)
	require.Len(t, w.batch, 3)
	model := w.model(replayed{cells: slices.Repeat([]cell{absent}, p.group.width)})
	state := model.Init()
	for turn := range w.batch {
		before, following := slices.Clone(state.(*replayed).cells), state
		for i, op := range w.batch {
			fits, next := model.Step(state, op.Input, nil)
			fitsAgain, nextAgain := model.Step(state, op.Input, nil)
			assert.Equal(t, []any{i == turn, i == turn, next}, []any{fits, fitsAgain, nextAgain})
			assert.Equal(t, before, state.(*replayed).cells)
			if fits {
				following = next
			}
		}
		state = following
	}
}
