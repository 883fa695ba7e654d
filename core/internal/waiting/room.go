package waiting

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Node is what a room needs of its node.
type Node interface {
	Open(leaf hashmask.Leaf, intent keyspace.Intent) (keyspace.Tx, keyspace.Verdict)
	// Map is not nil once a waiter has been parked.
	Map() *clustermap.Map
	Self() clustermap.MemberID
}

// Owner is a connection that has waiters. Once one of them has not come when called, the
// others are not waited for either, until it shows life.
type Owner struct{ late bool }

// Waiter is one blocking command.
type Waiter struct {
	Owner *Owner
	// Call tells it to try again. Forget, which may be nil, says that it has lost its places.
	// Neither may use the room.
	Call, Forget func()

	places  []place
	arrival uint64
	// calledAs counts from 1, and is its position in Room.called.
	calledAs int
	calledAt time.Duration
}

// Want is what a waiter needs of a key.
type Want struct {
	Space store.Space
	Kind  store.Kind
	// Takes says that it leaves less for the others of the same Want.
	Takes bool
	Group string
}

// place is a waiter's in one line.
type place struct {
	waiter         *Waiter
	line           *line
	previous, next *place
}

// line is those that want the same of one key, the first to arrive first.
type line struct {
	Want
	leaf        *leaf
	key         string
	first, last *place
	// Those that arrived no later than upTo are to be sent away.
	upTo uint64
	due  bool
	// index is its position among the lines of its leaf, and indexOnKey among those of its key.
	index, indexOnKey int
}

// leaf has the lines of one leaf's keys.
type leaf struct {
	id    hashmask.Leaf
	reign clustermap.Epoch
	byKey map[string][]*line
	lines []*line
	upTo  uint64
	// The lines before unswept are still to be made due.
	unswept int
	// servedAt is when its bucket was last known to be served.
	servedAt time.Duration
	index    int
}

// Room holds all the waiters on a node's keys.
type Room struct {
	host  *host.Host
	node  Node
	lease time.Duration
	// nudge asks for CallNext.
	nudge func()

	byID     map[hashmask.Leaf]*leaf
	leaves   []*leaf
	arrivals uint64
	due      []*line
	sweeping []*leaf
	called   []*Waiter
	// probed is the leaf for the next Tick, and troubled says that it was not served at the last.
	probed   int
	troubled bool
}

// NewRoom returns an empty room, which has to be told of every change once it has a waiter.
func NewRoom(h *host.Host, node Node, lease time.Duration, nudge func()) *Room {
	return &Room{host: h, node: node, lease: lease, nudge: nudge, byID: map[hashmask.Leaf]*leaf{}}
}

// Pause returns how long a waiter whose try was refused holds back the next.
func (r *Room) Pause() time.Duration { return r.lease / 2 }

// Size returns roughly what a waiter on some keys takes.
func Size(keys [][]byte) int {
	const each = 192
	size := each
	for _, key := range keys {
		size += each + len(key)
	}
	return size
}

// Park is for a waiter that has found nothing, in the Tx in which it did. One that is parked keeps its places.
func (r *Room) Park(w *Waiter, in hashmask.Leaf, keys [][]byte, want Want) {
	if w.Owner.late = false; w.places != nil {
		r.uncall(w)
		return
	}
	r.arrivals++
	w.arrival, w.places = r.arrivals, make([]place, len(keys))
	for i, key := range keys {
		l, p := r.lineFor(in, key, want), &w.places[i]
		if *p = (place{waiter: w, line: l, previous: l.last}); l.last == nil {
			l.first = p
		} else {
			l.last.next = p
		}
		l.last = p
	}
}

func (r *Room) lineFor(in hashmask.Leaf, key []byte, want Want) *line {
	f := r.byID[in]
	if f == nil {
		f = &leaf{id: in, reign: r.node.Map().BucketOf(in).Reign, byKey: map[string][]*line{}, servedAt: r.host.Now, index: len(r.leaves)}
		r.byID[in], r.leaves = f, append(r.leaves, f)
	}
	lines := f.byKey[string(key)]
	r.host.Work.Items(2)
	r.host.Work.Visits(len(lines))
	r.host.Work.Bytes(len(key))
	if i := slices.IndexFunc(lines, func(l *line) bool { return l.Want == want }); i >= 0 {
		return lines[i]
	}
	l := &line{Want: want, leaf: f, key: string(key), index: len(f.lines), indexOnKey: len(lines)}
	f.byKey[l.key], f.lines = append(lines, l), append(f.lines, l)
	return l
}

// Leave is for a waiter that has been served or has given up, whether or not it is parked.
func (r *Room) Leave(w *Waiter) {
	w.Owner.late = false
	r.remove(w)
}

func (r *Room) remove(w *Waiter) {
	called := r.uncall(w)
	r.host.Work.Visits(2 * len(w.places))
	for i := range w.places {
		p := &w.places[i]
		l := p.line
		if p.previous == nil {
			l.first = p.next
		} else {
			p.previous.next = p.next
		}
		if p.next == nil {
			l.last = p.previous
		} else {
			p.next.previous = p.previous
		}
		if l.first == nil {
			r.drop(l)
		} else if called {
			r.makeDue(l)
		}
	}
	w.places = nil
}

func (r *Room) drop(l *line) {
	f := l.leaf
	// A stream has a line for each group, and a connection that ends may take them all along.
	onKey := f.byKey[l.key]
	onKey[len(onKey)-1].indexOnKey = l.indexOnKey
	if f.byKey[l.key] = fillWithLast(onKey, l.indexOnKey); len(onKey) == 1 {
		delete(f.byKey, l.key)
	}
	f.lines[len(f.lines)-1].index = l.index
	if f.lines = fillWithLast(f.lines, l.index); len(f.lines) == 0 {
		delete(r.byID, f.id)
		r.leaves[len(r.leaves)-1].index = f.index
		r.leaves = fillWithLast(r.leaves, f.index)
	}
}

func fillWithLast[T any](list []*T, hole int) []*T {
	last := len(list) - 1
	list[hole] = list[last]
	list[last] = nil
	return list[:last]
}
