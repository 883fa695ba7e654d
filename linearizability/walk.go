package linearizability

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"time"
)

// These bound a walk's memory: the elements of the states on its path, and the bytes of the dead ends that it remembers.
const (
	maxPathElements = 1 << 25
	maxDeadEndBytes = 1 << 28
)

// walk is the search for collections, whose states are too large and too many to
// carry from window to window. It goes depth first on the plain model, so the path
// that it finds is its own proof. Answers such as a length leave it few wrong turns.
type walk struct {
	walkModel
	// draws is the most unknown writes in a row, and limited says that this kept one from being tried.
	draws   int
	limited bool
	crowded bool
	// deadEnds holds, by the number of answered operations placed, the stops that lead
	// nowhere, each with the shortest streak at which it was tried.
	deadEnds []map[string]int
	// pathElements and deadEndBytes are what is held against the bounds.
	pathElements, deadEndBytes int
	furthest                   *stop
	encoded                    []byte
}

// stop is a legal order of some operations, and the state that it leaves.
type stop struct {
	before *stop
	// last is nil after an expiry.
	last  *errand
	state holdings
	// open lists the answered operations that may come next, by return. Those from next on were called after the first of them returned.
	open []int
	next int
	// drawn has a bit for each unknown write that is in the order, and streak counts those since the last answered operation.
	drawn  []byte
	streak int

	// tried counts the moves from here that have been made, and ahead holds the stops that the last of them leads to.
	tried int
	ahead []*stop
}

func (s *stop) placed() int { return s.next - len(s.open) }

// judge allows more and more unknown writes in a row, since trying all their orders is exponentially much.
func (w *walk) judge(history History, key keyHistory, options Options) Verdict {
	*w = walk{}
	w.load(history, key, options)
	for w.draws = 1; ; w.draws *= 2 {
		switch passed := w.run(); {
		case passed:
			return Linearizable
		case w.exhausted(), w.crowded:
			return Undecided
		case !w.limited:
			return Violation
		}
	}
}

func (w *walk) run() bool {
	at := &stop{state: slices.Repeat(holdings{vacant}, len(w.names)), drawn: make([]byte, (len(w.unknown)+7)/8)}
	w.admit(at)
	w.deadEnds, w.furthest = make([]map[string]int, len(w.answered)+1), at
	w.limited, w.pathElements, w.deadEndBytes = false, 0, 0
	for at != nil && len(at.open) > 0 && !w.exhausted() && !w.crowded {
		next := w.onward(at)
		if next == nil {
			w.giveUp(at)
			at = at.before
			continue
		}
		if !w.isDeadEnd(next) {
			w.pathElements += next.state.size()
			if at = next; at.next > w.furthest.next || at.next == w.furthest.next && at.placed() > w.furthest.placed() {
				w.furthest = at
			}
		}
		w.crowded = w.pathElements > maxPathElements || w.deadEndBytes > maxDeadEndBytes
	}
	return at != nil && len(at.open) == 0
}

func (w *walk) horizon(s *stop) time.Duration { return w.answered[s.open[0]].ret }

// admit opens the operations that no other has to precede.
func (w *walk) admit(s *stop) {
	for ; s.next < len(w.answered) && (len(s.open) == 0 || w.answered[s.next].call <= w.horizon(s)); s.next++ {
		at, _ := slices.BinarySearchFunc(s.open, s.next, func(a, b int) int { return cmp.Or(cmp.Compare(w.answered[a].ret, w.answered[b].ret), a-b) })
		s.open = slices.Insert(s.open, at, s.next)
	}
}

// onward returns the next stop to try after s, or nil. The moves are, in order: the passive
// operations, the other answered ones, an expiry of each key, and the unknown writes.
func (w *walk) onward(s *stop) *stop {
	open, keys := len(s.open), len(s.state)
	for moves := 2*open + keys + len(w.unknown); len(s.ahead) == 0; s.tried++ {
		w.steps++
		switch move := s.tried; {
		case move >= moves || w.exhausted():
			return nil
		case move < open:
			// An operation that changes nothing is never better placed later.
			if w.place(s, move, true); len(s.ahead) > 0 {
				s.tried = moves
			}
		case move < 2*open:
			w.place(s, move-open, false)
		case move < 2*open+keys:
			w.expire(s, move-2*open)
		case w.unknown[move-2*open-keys].call > w.horizon(s):
			return nil
		default:
			w.draw(s, move-2*open-keys)
		}
	}
	next := s.ahead[0]
	s.ahead = s.ahead[1:]
	return next
}

func (w *walk) place(s *stop, at int, passive bool) {
	e := &w.answered[s.open[at]]
	if e.passive != passive {
		return
	}
	for _, state := range w.after(e, s.state) {
		next := &stop{before: s, last: e, state: state, open: slices.Concat(s.open[:at], s.open[at+1:]), next: s.next, drawn: s.drawn}
		w.admit(next)
		w.steps += int64(len(s.open))
		s.ahead = append(s.ahead, next)
	}
}

func (w *walk) expire(s *stop, key int) {
	if earliest := s.state[key].earliest; earliest != never && earliest <= w.horizon(s) {
		state := slices.Clone(s.state)
		state[key] = vacant
		s.ahead = append(s.ahead, &stop{before: s, state: state, open: s.open, next: s.next, drawn: s.drawn, streak: s.streak})
	}
}

// draw takes the earliest of writes that are alike, and none that would change nothing.
func (w *walk) draw(s *stop, n int) {
	e, isDrawn := &w.unknown[n], func(n int) bool { return s.drawn[n/8]&(1<<(n%8)) != 0 }
	if isDrawn(n) || e.twin != none && !isDrawn(e.twin) {
		return
	}
	if s.streak == w.draws {
		w.limited = true
		return
	}
	drawn := slices.Clone(s.drawn)
	drawn[n/8] |= 1 << (n % 8)
	for _, state := range w.after(e, s.state) {
		if !state.equal(s.state) {
			s.ahead = append(s.ahead, &stop{before: s, last: e, state: state, open: s.open, next: s.next, drawn: drawn, streak: s.streak + 1})
		}
	}
}

// encode returns what decides a stop's future. It is valid until the next call.
func (w *walk) encode(s *stop) []byte {
	w.encoded = binary.AppendUvarint(append(w.encoded[:0], s.drawn...), uint64(s.next))
	for _, n := range s.open {
		w.encoded = binary.AppendUvarint(w.encoded, uint64(n))
	}
	for i := range s.state {
		w.encoded = s.state[i].appendTo(w.encoded)
	}
	w.steps += int64(len(w.encoded) / 32)
	return w.encoded
}

func (w *walk) isDeadEnd(s *stop) bool {
	known := w.deadEnds[s.placed()]
	if known == nil {
		return false
	}
	streak, tried := known[string(w.encode(s))]
	return tried && streak <= s.streak
}

func (w *walk) giveUp(s *stop) {
	const overhead = 48
	if w.deadEnds[s.placed()] == nil {
		w.deadEnds[s.placed()] = map[string]int{}
	}
	w.deadEnds[s.placed()][string(w.encode(s))] = s.streak
	w.pathElements, w.deadEndBytes = w.pathElements-s.state.size(), w.deadEndBytes+len(w.encoded)+overhead
}

// culprit returns the operation that the longest legal order cannot take in time.
func (w *walk) culprit() *errand { return &w.answered[w.furthest.open[0]] }

// report adds a walk's verdict on some keys to a report.
func (w *walk) report(history History, key keyHistory, options Options, report *Report) {
	verdict := w.judge(history, key, options)
	report.Steps, report.Keys = report.Steps+w.steps, report.Keys+key.keys
	switch {
	case verdict == Violation && report.outranked(history, w.culprit().ret):
		op, s := &history[w.culprit().index], w.furthest
		report.Verdict, report.Key, report.Database, report.Index = Violation, key.key, key.database, w.culprit().index
		report.Explanation = fmt.Sprintf("On key %s, %s %s, but no order allows that: the longest legal one leaves %s",
			quote(cmp.Or(op.Key, key.key)), op.title(), op.answer(), w.describe(s.state))
		for s != nil && (s.last == nil || s.last.passive && !s.last.unknown) {
			s = s.before
		}
		if s != nil {
			report.Explanation += ", after " + history[s.last.index].title()
		}
		report.Explanation += "."
	case verdict == Undecided && report.Verdict == Linearizable:
		report.Verdict, report.Key, report.Database = Undecided, key.key, key.database
		report.Explanation = explainUndecided(key, w.maxSteps, w.crowded, len(w.unknown))
	}
}
