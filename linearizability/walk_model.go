package linearizability

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// holdings is a state of the keys that are walked together.
type holdings []holding

func (state holdings) size() (size int) {
	for i := range state {
		size += 8 + state[i].size()
	}
	return size
}

func (state holdings) equal(other holdings) bool {
	for i := range state {
		if !state[i].equal(&other[i]) {
			return false
		}
	}
	return true
}

// errand is an operation as a walk takes it.
type errand struct {
	index     int
	call, ret time.Duration
	steps     []errandStep
	unknown   bool
	// passive says that it changed nothing.
	passive bool
	// twin is the last unknown write before it that asks for the same, or none.
	twin int
}

type errandStep struct {
	*Operation
	key, to int
	// choices are what the store may have chosen, unless that depends on the state.
	choices []*Element
}

// walkModel is the operations on some keys, of which at least one has a signature.
type walkModel struct {
	options Options
	names   []string
	types   []keyType
	// Both are in the order of their calls.
	answered, unknown []errand
	steps, maxSteps   int64
}

func (m *walkModel) load(history History, key keyHistory, options Options) {
	*m = walkModel{options: options, maxSteps: stepBound(key, options)}
	slices.SortStableFunc(key.indexes, func(a, b int) int { return cmp.Compare(history[a].Call, history[b].Call) })
	places, twins, ids := map[string]int{}, map[string]int{}, findNamedIDs(history, key.indexes)
	for _, i := range key.indexes {
		op := &history[i]
		e := errand{index: i, call: op.Call, ret: op.Return, unknown: op.Outcome == Unknown, passive: true, twin: none}
		for step := range op.steps() {
			e.steps, e.passive = append(e.steps, m.stepOf(*step, places, &ids)), e.passive && step.changedNothing()
		}
		switch {
		case op.Outcome == OK:
			m.answered = append(m.answered, e)
		case e.unknown && op.writes():
			request := e.request()
			if twin, known := twins[request]; known {
				e.twin = twin
			}
			twins[request], m.unknown = len(m.unknown), append(m.unknown, e)
		}
	}
}

func (m *walkModel) stepOf(op Operation, places map[string]int, ids *namedIDs) errandStep {
	place := func(name string) int {
		at, known := places[name]
		if !known {
			at, places[name], m.names, m.types = len(m.names), len(m.names), append(m.names, name), append(m.types, 0)
		}
		return at
	}
	op.inModelOrder()
	step := errandStep{Operation: &op, key: place(op.Key), choices: []*Element{{Value: op.Result.Value}}}
	if step.to = step.key; op.takes(takesTo) {
		step.to = place(op.To)
	}
	of := cmp.Or(op.keyType(), m.types[step.key], m.types[step.to])
	m.types[step.key], m.types[step.to] = of, of
	switch {
	case op.Kind == AddEntry && op.Outcome == OK:
		step.choices = []*Element{{ID: op.Result.ID, Value: op.Value}}
	case op.Kind == AddEntry:
		step.choices = ids.entriesFor(op.Value)
	}
	return step
}

// request is the same for writes that have the same effect. A lifetime counts from its call.
func (e *errand) request() (text string) {
	for _, step := range e.steps {
		r := stepOf(step.Operation)
		if step.Lifetime != 0 {
			r.Call = e.call
		}
		text += fmt.Sprintf("%#v", r)
	}
	return text
}

func (m *walkModel) exhausted() bool { return m.steps > m.maxSteps }

// after returns the states that an operation can lead to while it gives its answers.
func (m *walkModel) after(e *errand, before holdings) []holdings {
	if slices.ContainsFunc(before, func(h holding) bool { return e.call > h.latest }) {
		return nil
	}
	states := []holdings{before}
	for i := range e.steps {
		var next []holdings
		for _, state := range states {
			next = m.appendAfter(next, &e.steps[i], state)
		}
		states = next
	}
	return states
}

func (m *walkModel) appendAfter(states []holdings, step *errandStep, before holdings) []holdings {
	choices := step.choices
	if members := before[step.key].elements; step.Kind == PopMember && step.Outcome == Unknown && len(members) > 0 {
		choices = members
	}
	for i := 0; i < len(choices) && !m.exhausted(); i++ {
		state := slices.Clone(before)
		result := state[step.key].perform(step.Operation, &state[step.to], choices[i], m.options)
		m.steps += int64(state.size()/4 + len(step.Elements)*(1+before[step.key].size()/64))
		if step.Outcome == Unknown || result.isAnswerTo(step.Operation) {
			states = append(states, state)
		}
	}
	return states
}

func (m *walkModel) describe(state holdings) string {
	texts := make([]string, len(state))
	for i := range state {
		texts[i] = quote(m.names[i]) + " " + state[i].describe(m.types[i])
	}
	return listed(texts, "; ", func(text string) string { return text })
}
