package linearizability

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"
	"time"
)

// bin is a key of any type, written apart from the model. It keeps a list or the bytes of a string in
// items, members in scores, and a stream by ID, with the last ID that the group was given.
type bin struct {
	life    store
	items   []string
	scores  map[string]float64
	entries map[uint64]string
	pending map[uint64]Element
	group   bool
	// An ID here is its time.
	lastID, delivered uint64
}

// depot is the keys "a" and "b".
type depot [2]bin

func (b bin) clone() bin {
	b.items = slices.Clone(b.items)
	scores, entries, pending := map[string]float64{}, map[uint64]string{}, map[uint64]Element{}
	maps.Copy(scores, b.scores)
	maps.Copy(entries, b.entries)
	maps.Copy(pending, b.pending)
	b.scores, b.entries, b.pending = scores, entries, pending
	return b
}

func (b *bin) length() int { return len(b.items) + len(b.scores) + len(b.entries) }

// all lists whatever the key holds, in order.
func (b *bin) all() (all []Element) {
	for _, item := range b.items {
		all = append(all, Element{Value: item})
	}
	for _, member := range slices.Sorted(maps.Keys(b.scores)) {
		all = append(all, Element{Value: member, Score: b.scores[member]})
	}
	sort.SliceStable(all, func(i, j int) bool { return all[i].Score < all[j].Score })
	for _, id := range slices.Sorted(maps.Keys(b.entries)) {
		all = append(all, Element{ID: EntryID{Time: id}, Value: b.entries[id]})
	}
	return all
}

// run performs op and returns it with its true results. The store takes choice for a new
// ID, and pops the member of that index.
func (d depot) run(op Operation, choice uint64, options Options) (depot, Operation) {
	if op.Result = (Result{}); op.Kind == Transaction {
		op.Steps = slices.Clone(op.Steps)
		for i, step := range op.Steps {
			step.Call, step.Return, step.Outcome = op.Call, op.Return, op.Outcome
			d, step = d.run(step, choice, options)
			op.Steps[i].Result = step.Result
		}
		return d, op
	}
	d = depot{d[0].clone(), d[1].clone()}
	b, to, r := &d[strings.Count(op.Key, "b")], &d[strings.Count(op.To, "b")], &op.Result
	switch op.Kind {
	case Length:
		r.Number = int64(b.length())
	case ListRange, ScoredRange, EntryRange, GetRange:
		for i, e := range b.all() {
			if at, back := int64(i), int64(i-b.length()); (op.Start >= 0 && at >= op.Start || op.Start < 0 && back >= op.Start) && (at <= op.Stop || op.Stop < 0 && back <= op.Stop) {
				r.Elements, r.Value = append(r.Elements, e), r.Value+e.Value
			}
		}
		if op.Kind == GetRange {
			r.Elements = nil
		} else {
			r.Value = ""
		}
	case Delete:
		r.Found, *b = b.life.exists, bin{}
	case Expire:
		if r.Found = b.life.exists; r.Found {
			b.life, _ = b.life.run(Operation{Kind: Set, Lifetime: op.Lifetime, Call: op.Call, Return: op.Return, Outcome: op.Outcome}, options)
		}
	case Rename, Copy:
		if r.Found = b.life.exists; r.Found && b != to {
			if *to = b.clone(); op.Kind == Rename {
				*b = bin{}
			}
		}
	case Push, Pop, Move, Append, SetRange:
		b.runOnItems(&op, to)
	case AddEntry, Trim, CreateGroup, ReadGroup, Acknowledge, Claim, Pending:
		b.runOnStream(&op, choice)
	default:
		b.runOnMembers(&op, to, choice)
	}
	for i := range d {
		if b := &d[i]; b.length() == 0 && !b.group && b.lastID == 0 {
			*b = bin{}
		} else if !b.life.exists {
			b.life = store{exists: true, latest: never}
		}
	}
	return d, op
}

func (b *bin) runOnItems(op *Operation, to *bin) {
	push := func(b *bin, end End, item string) {
		b.items = slices.Insert(b.items, map[End]int{Right: len(b.items)}[end], item)
	}
	pop := func() string {
		at := map[End]int{Right: len(b.items) - 1}[op.End]
		item := b.items[at]
		b.items = slices.Delete(b.items, at, at+1)
		return item
	}
	switch r := &op.Result; op.Kind {
	case Pop:
		for range min(op.Count, int64(len(b.items))) {
			r.Elements = append(r.Elements, Element{Value: pop()})
		}
		return
	case Move:
		if r.Found = len(b.items) > 0; r.Found {
			r.Value = pop()
			push(to, op.ToEnd, r.Value)
		}
		return
	case Push:
		for _, e := range op.Elements {
			push(b, op.End, e.Value)
		}
	case Append:
		b.items = append(b.items, strings.Split(op.Value, "")...)
	case SetRange:
		for len(b.items) < int(op.Start)+len(op.Value) {
			b.items = append(b.items, "\x00")
		}
		copy(b.items[op.Start:], strings.Split(op.Value, ""))
	}
	op.Result.Number = int64(len(b.items))
}

func (b *bin) runOnMembers(op *Operation, to *bin, choice uint64) {
	all, r := b.all(), &op.Result
	_, exists := b.scores[op.Value]
	switch op.Kind {
	case AddMembers, AddScored:
		for _, e := range op.Elements {
			b.scores[e.Value] = e.Score
		}
		r.Number = int64(len(b.scores) - len(all))
	case RemoveMembers, RemoveScored:
		for _, e := range op.Elements {
			delete(b.scores, e.Value)
		}
		r.Number = int64(len(all) - len(b.scores))
	case PopMember:
		if r.Found = len(all) > 0; r.Found {
			r.Value = all[choice%uint64(len(all))].Value
			delete(b.scores, r.Value)
		}
	case MoveMember:
		if r.Found = exists; exists {
			delete(b.scores, op.Value)
			to.scores[op.Value] = 0
		}
	case IsMember:
		r.Found = exists
	case Members:
		slices.Reverse(all)
		r.Elements = all
	case IncrementScore:
		b.scores[op.Value] += op.Score
		r.Score = b.scores[op.Value]
	case PopLowest:
		for i := 0; i < len(all) && i < int(op.Count); i++ {
			r.Elements = append(r.Elements, all[i])
			delete(b.scores, all[i].Value)
		}
	case Rank:
		for r.Found = exists; exists && all[r.Number].Value != op.Value; {
			r.Number++
		}
	}
}

func (b *bin) runOnStream(op *Operation, choice uint64) {
	r := &op.Result
	if r.Failed = !b.group && (op.Kind == ReadGroup || op.Kind == Claim || op.Kind == Pending); r.Failed {
		return
	}
	for _, named := range op.Elements {
		id := named.ID.Time
		e, pending := b.pending[id]
		value, exists := b.entries[id]
		if delete(b.pending, id); pending && op.Kind == Acknowledge {
			r.Number++
		} else if pending && exists {
			b.pending[id], r.Elements = Element{ID: e.ID, Consumer: op.Consumer, Deliveries: e.Deliveries + 1}, append(r.Elements, Element{ID: e.ID, Value: value})
		}
	}
	for _, e := range b.all() {
		if op.Kind == Trim && len(b.entries) > int(op.Count) {
			delete(b.entries, e.ID.Time)
			r.Number++
		}
		if op.Kind == ReadGroup && e.ID.Time > b.delivered && len(r.Elements) < int(op.Count) {
			b.delivered, r.Elements, b.pending[e.ID.Time] = e.ID.Time, append(r.Elements, e), Element{ID: e.ID, Consumer: op.Consumer, Deliveries: 1}
		}
	}
	switch op.Kind {
	case AddEntry:
		b.lastID = max(choice, b.lastID+1)
		b.entries[b.lastID], r.ID.Time = op.Value, b.lastID
	case CreateGroup:
		r.Applied, b.group = !b.group, true
	case Pending:
		for _, id := range slices.Sorted(maps.Keys(b.pending)) {
			r.Elements = append(r.Elements, b.pending[id])
		}
	}
}

// choicesIn returns every ID that a history names, and enough numbers to pop any member.
func choicesIn(history History) []uint64 {
	choices := []uint64{0, 1, 2}
	for i := range history {
		for op := range history[i].steps() {
			for _, e := range slices.Concat(op.Elements, op.Result.Elements, []Element{{ID: op.Result.ID}}) {
				choices = append(choices, e.ID.Time)
			}
		}
	}
	slices.Sort(choices)
	return slices.Compact(choices)
}

// bruteForceDepot tries every order of operations and expiries, and every choice, without any reduction.
func bruteForceDepot(history History, options Options) bool {
	tried, choices := map[string]bool{}, choicesIn(history)
	var try func(done uint64, d depot, now, called time.Duration) bool
	try = func(done uint64, d depot, now, called time.Duration) bool {
		state, finished := fmt.Sprint(done, d, now, called), true
		for i, op := range history {
			if done&(1<<i) == 0 && op.Outcome == OK {
				if finished = false; op.Return < now {
					return false
				}
			}
		}
		if finished || tried[state] {
			return finished
		}
		tried[state] = true
		for i, b := range d {
			gone := d
			if gone[i] = (bin{}); b.life.mortal && try(done, gone, max(now, b.life.earliest), called) {
				return true
			}
		}
		for i, op := range history {
			called := max(called, op.Call)
			if done&(1<<i) != 0 || op.Outcome == Refused || slices.ContainsFunc(d[:], func(b bin) bool { return b.life.exists && called > b.life.latest }) {
				continue
			}
			for _, choice := range choices {
				next, truth := d.run(op, choice, options)
				if (op.Outcome == Unknown || sameResults(truth, op)) && try(done|1<<i, next, max(now, op.Call), called) {
					return true
				}
				if op.Kind != AddEntry && op.Kind != PopMember {
					break
				}
			}
		}
		return false
	}
	return try(0, depot{}, longAgo, longAgo)
}
