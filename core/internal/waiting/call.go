package waiting

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// unservedLeases is how long a bucket keeps its waiters without being served. It covers an election and a failover.
const unservedLeases = 6

// Changed is the keyspace's observer.
func (r *Room) Changed(in hashmask.Leaf, space store.Space, key []byte, cause keyspace.Cause) {
	if len(r.leaves) == 0 || cause == keyspace.Consumed || !space.IsNamed() {
		return
	}
	switch f := r.byID[in]; {
	case f == nil:
	case key == nil:
		r.sweep(f)
	default:
		for _, l := range f.byKey[string(key)] {
			if l.Space == space {
				r.touch(l)
			}
		}
	}
}

// touch follows what may have been a change to a line's key.
func (r *Room) touch(l *line) {
	if r.host.Work.Visits(1); !l.Takes {
		l.upTo = r.arrivals
	}
	r.makeDue(l)
}

func (r *Room) makeDue(l *line) {
	if !l.due {
		l.due, r.due = true, append(r.due, l)
		r.nudge()
	}
}

// sweep has all of a leaf's lines touched, in turns.
func (r *Room) sweep(f *leaf) {
	if f.unswept == 0 {
		r.sweeping = append(r.sweeping, f)
	}
	f.unswept = len(f.lines)
	r.nudge()
}

// vacate has all of a leaf's waiters sent away.
func (r *Room) vacate(f *leaf) {
	f.upTo = r.arrivals
	r.sweep(f)
}

// CallNext does a small piece of the work that is due, and reports whether there was any. No Tx may be open.
func (r *Room) CallNext() bool {
	switch r.host.Work.Visits(1); {
	case len(r.due) > 0:
		l := r.due[0]
		r.due[0], r.due, l.due = nil, r.due[1:], false
		r.serve(l)
	case len(r.sweeping) > 0:
		// A line that fills a hole comes from the end, so going downwards misses none.
		f := r.sweeping[0]
		if f.unswept = max(0, min(f.unswept, len(f.lines))-1); len(f.lines) > 0 {
			r.touch(f.lines[f.unswept])
		}
		if f.unswept == 0 {
			r.sweeping[0], r.sweeping = nil, r.sweeping[1:]
		}
	default:
		return false
	}
	return true
}

func (r *Room) serve(l *line) {
	if l.first == nil {
		return
	}
	switch w := l.first.waiter; {
	case w.arrival <= max(l.upTo, l.leaf.upTo):
		r.sendAway(w)
		r.makeDue(l)
	case !l.Takes, w.calledAs != 0, !r.mayHave(l):
	case w.Owner.late:
		r.sendAway(w)
		r.makeDue(l)
	default:
		r.called = append(r.called, w)
		w.calledAs, w.calledAt = len(r.called), r.host.Now
		w.Call()
	}
}

// mayHave spares the try that would follow the last element of a list or a sorted set.
func (r *Room) mayHave(l *line) bool {
	if l.Kind == store.Stream {
		return true
	}
	tx, verdict := r.node.Open(l.leaf.id, keyspace.Read)
	if verdict != keyspace.Serve {
		return true
	}
	defer tx.Finish()
	key := []byte(l.key)
	if r.host.Work.Items(1); !tx.Resident(l.Space, key) {
		return true
	}
	item, found := tx.Get(l.Space, key)
	return found && item.Kind == l.Kind
}

func (r *Room) uncall(w *Waiter) (wasCalled bool) {
	at := w.calledAs
	if at == 0 {
		return false
	}
	r.called[len(r.called)-1].calledAs = at
	r.called, w.calledAs = fillWithLast(r.called, at-1), 0
	return true
}

func (r *Room) sendAway(w *Waiter) {
	called := w.calledAs != 0
	if r.remove(w); !called {
		w.Call()
	}
	if w.Forget != nil {
		w.Forget()
	}
}

// MapChanged looks at the leaves that have waiters.
func (r *Room) MapChanged() {
	r.host.Work.Visits(len(r.leaves))
	for _, f := range r.leaves {
		switch b := r.node.Map().BucketOf(f.id); {
		case b.Primary != r.node.Self():
			r.vacate(f)
		case b.Reign != f.reign:
			f.reign = b.Reign
			r.sweep(f)
		}
	}
}

// Tick passes over those that were called and have not come. It is due every heartbeat.
func (r *Room) Tick() {
	r.host.Work.Visits(len(r.called))
	for i, passed := len(r.called)-1, 0; i >= 0 && (passed == 0 || !r.host.Work.Spent()); i-- {
		if w := r.called[i]; r.host.Now-w.calledAt >= r.lease/2 {
			w.Owner.late = true
			r.sendAway(w)
			passed++
		}
	}
	r.probe()
}

// probe is for a node that is cut off, and so never hears that its buckets have gone. One leaf
// a tick stands for all. Only while that is not served are the others looked at too.
func (r *Room) probe() {
	if len(r.leaves) == 0 {
		return
	}
	if r.probed %= len(r.leaves); r.isServed(r.leaves[r.probed]) {
		r.probed, r.troubled = r.probed+1, false
		return
	}
	for _, f := range r.leaves {
		if !r.troubled {
			f.servedAt = r.host.Now
		} else if !r.isServed(f) && r.host.Now-f.servedAt >= unservedLeases*r.lease {
			r.vacate(f)
		}
	}
	r.troubled = true
}

func (r *Room) isServed(f *leaf) bool {
	r.host.Work.Visits(2)
	tx, verdict := r.node.Open(f.id, keyspace.Read)
	if verdict == keyspace.Serve {
		tx.Finish()
		f.servedAt = r.host.Now
	}
	return verdict == keyspace.Serve
}
