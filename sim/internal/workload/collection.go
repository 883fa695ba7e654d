package workload

import (
	"slices"
	"strconv"

	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// collection is two keys of one type. The first grows to the scenario's number of elements
// and shrinks to nothing, again and again. The second gets what is moved, renamed or copied.
//
// The search for an order grows with the factorial of the writes in doubt. So only a few may
// be, and then both keys are read and deleted, and fresh ones take their place.
type collection struct {
	of scenario.Collections
	padding
	// peak is the size at which the first key starts to shrink.
	peak int
	// mortal says that the keys are given lifetimes.
	mortal bool

	// What the clients believe of the first key, which guides their choices and is never judged.
	size      int
	shrinking bool
	names     []string
	pending   []lin.EntryID
	// opened says that the first operation was answered, and that a stream has its group.
	opened bool

	// doubt weighs the writes whose outcome is unknown.
	doubt int
	// closed counts the calls of the ending that were answered.
	closed int
	inbox  *inbox
}

const (
	// A collection of more elements makes each step of the search dear.
	fewElements = 150
	// longestString is in the letters of the history, each of which is a block on the wire.
	longestString = 16
)

func collectionKeys(settings *scenario.Settings, hottest *key) (keys []*key) {
	d := dice.New(settings.Seed, "collections")
	add := func(name string, c *collection) {
		k := &key{tag: hottest.tag, class: collected, collection: c, synced: settings.Durability == scenario.Synced}
		k.synced = k.synced || settings.Durability == scenario.MixedDurability && c.inbox == nil && d.Percent(50)
		keys = append(keys, k.named("{"+k.tag+"}"+name))
	}
	for _, of := range settings.Collections.Each() {
		c := &collection{of: of, padding: padding{settings.ElementSize, settings.Elements}, peak: settings.Elements, mortal: d.Percent(40)}
		if of == scenario.Strings {
			c.peak = min(c.peak, longestString)
		}
		if add(of.String(), c); of&scenario.Awaited != 0 && settings.Waiters > 0 {
			add("inbox-"+of.String(), &collection{of: of, padding: c.padding, inbox: &inbox{deliveries: map[string]*call{}}})
		}
	}
	return keys
}

// fresh returns a collection like c, for keys that have not been used.
func (c *collection) fresh() *collection {
	if c == nil {
		return nil
	}
	return &collection{of: c.of, padding: c.padding, peak: c.peak, mortal: c.mortal, inbox: c.inbox}
}

func (c *collection) maxDoubt() int {
	if c.peak > fewElements {
		return 4
	}
	return 5
}

func (c *collection) isEnding() bool { return c.doubt >= c.maxDoubt()-1 }

// weight is what a write adds to the doubt. It is more where the store makes a choice.
func (c *call) weight() int {
	switch {
	case !c.writes():
		return 0
	case c.Kind == lin.PopMember, len(c.Steps) > mostSteps && c.Steps[0].Kind == lin.AddEntry:
		return 3
	case c.wait != nil && c.wait.either:
		return 2
	}
	return 1
}

// openCalls returns all clients' open calls on a key.
func (w *Workload) openCalls(k *key) (calls []*call) {
	for _, client := range w.Clients {
		for _, c := range client.open {
			if c.key == k {
				calls = append(calls, c)
			}
		}
	}
	return calls
}

// room returns the weight that further writes to a collection may have.
func (w *Workload) room(k *key) int {
	room := k.collection.maxDoubt() - k.collection.doubt
	for _, c := range w.openCalls(k) {
		room -= c.weight()
	}
	return room
}

func (c *Client) useCollection(k *key) {
	w, shelf := c.workload, k.collection
	if shelf.inbox != nil {
		c.useInbox(k)
		return
	}
	if c.openOn(k) >= maxOpenPerKey {
		return
	}
	d, room := drafter{c, k, shelf}, w.room(k)
	next := c.callOn(k, d.read())
	switch mayWrite := c.mayWrite(k); {
	case shelf.isEnding():
		if next.set(d.readAll(d.first())); mayWrite && room == shelf.maxDoubt()-shelf.doubt && !slices.ContainsFunc(w.openCalls(k), (*call).isEnding) {
			d.end(next)
		}
	case !shelf.opened && (shelf.of != scenario.Streams || !mayWrite || room < 1):
		next.set(lin.Operation{Kind: lin.Length, Key: d.first()})
	case !shelf.opened:
		next.set(lin.Operation{Kind: lin.CreateGroup, Key: d.first()})
	case mayWrite && room > 0 && c.dice.Percent(75):
		if d.write(next); next.weight() > room {
			next.form, next.wait = single, nil
			next.set(d.read())
		}
	}
	c.begin(next)
}

func (c *Client) callOn(k *key, op lin.Operation) *call {
	next := c.workload.newCall(c)
	next.key = k
	next.set(op)
	return next
}

// set replaces what a call that has not begun asks for.
func (c *call) set(op lin.Operation) {
	op.Client, op.Call, op.Outcome = c.Client, c.Call, c.Outcome
	c.Operation = op
}

func (c *call) isEnding() bool { return c.ending }

// endingCalls read each key, and then delete each.
const endingCalls = 4

func (d drafter) end(next *call) {
	name := d.key.members()[d.closed%2]
	if next.set(d.readAll(name)); d.closed >= 2 {
		next.set(lin.Operation{Kind: lin.Delete, Key: name})
	}
	next.ending = true
}

// learn follows the end of a call on a collection.
func (w *Workload) learn(c *call) {
	k, shelf := c.key, c.key.collection
	switch {
	case c.Outcome == lin.Unknown:
		shelf.doubt += c.weight()
	case c.Outcome == lin.OK && c.ending:
		if shelf.closed++; shelf.closed == endingCalls {
			w.replace(k)
		}
	case c.Outcome == lin.OK:
		first := k.members()[0]
		for _, op := range append([]lin.Operation{c.Operation}, c.Steps...) {
			if op.Key == first {
				shelf.note(&op)
			}
		}
	}
	if shelf.inbox != nil {
		w.watchInbox(c)
	}
}

func (c *collection) note(op *lin.Operation) {
	r := &op.Result
	c.opened = !r.Failed && (c.opened || c.of != scenario.Streams || op.Kind == lin.CreateGroup)
	switch op.Kind {
	case lin.Length, lin.Push, lin.Append, lin.SetRange:
		c.size = int(r.Number)
	case lin.Set:
		c.size = len(op.Value)
	case lin.AddMembers, lin.AddScored:
		c.size += int(r.Number)
	case lin.RemoveMembers, lin.RemoveScored, lin.Trim:
		c.size -= int(r.Number)
	case lin.Pop, lin.PopLowest:
		c.size -= len(r.Elements)
	case lin.AddEntry, lin.SetField:
		c.size++
	case lin.DeleteField:
		c.size--
	case lin.Delete, lin.Rename:
		c.size, c.names, c.opened = 0, nil, c.of != scenario.Streams
	case lin.Members:
		c.names = c.names[:0]
		for _, e := range r.Elements {
			c.names = append(c.names, e.Value)
		}
	case lin.Pending:
		c.pending = c.pending[:0]
		fallthrough
	case lin.ReadGroup:
		for _, e := range r.Elements {
			c.pending = append(c.pending, e.ID)
		}
	}
	c.shrinking = c.size >= c.peak || c.shrinking && c.size > 0
}

// newElement returns a number that nothing else has, so that a set without padding is one of integers.
func (w *Workload) newElement() string {
	w.values++
	return strconv.Itoa(w.values)
}
