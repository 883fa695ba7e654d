package forward

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Waiter is a blocking command whose tries are calls. The primary keeps it for the
// link that carried the last of them, and says there when to try again.
type Waiter struct {
	// Wake says to try again. It may come while a try is under way, and then holds for after that.
	Wake func()
	// Wanted is asked before a try is sent. If it says no, the call ends as Unavailable.
	Wanted func() bool

	id   uint64
	slot hashmask.Slot
	link *link
}

// Try submits a try, which has to be the caller's last call until it has ended.
func (c *Caller) Try(k *Call, w *Waiter) {
	if w.link == nil {
		c.forwarder.lastWaiter++
		w.id, w.slot = c.forwarder.lastWaiter, k.Slot
	}
	k.waiter, k.Waiter = w, w.id
	c.Submit(k, nil)
}

// Review has Wanted asked soon for a try that has not ended.
func (k *Call) Review() { k.lane.schedule() }

// dropUnwanted ends a try that is not on a link, and so has not been applied.
func (l *lane) dropUnwanted() {
	if l.flying < len(l.calls) {
		if k := l.calls[len(l.calls)-1]; k.waiter != nil && !k.waiter.Wanted() {
			l.finish(k, Unavailable, nil)
		}
	}
}

func (w *Waiter) sentOn(l *link) {
	if w.link != l {
		if w.Leave(); l.waiters == nil {
			l.waiters = map[uint64]*Waiter{}
		}
		w.link, l.waiters[w.id] = l, w
	}
}

// Leave tells the primary that the waiter will not try again there.
func (w *Waiter) Leave() {
	if w.link != nil {
		w.link.send(oc.Frame{Command: oc.Leave, Payload: oc.AppendLong(nil, w.id)})
		w.Forget()
	}
}

// Forget is Leave for a waiter that the primary has served.
func (w *Waiter) Forget() {
	if w.link != nil {
		delete(w.link.waiters, w.id)
		w.link = nil
	}
}

func (l *link) hearWake(f oc.Frame) error {
	in := oc.NewReader(f.Payload)
	if w := l.waiters[in.Long()]; w != nil {
		l.wake(w)
	}
	return in.Done()
}

func (l *link) wake(w *Waiter) {
	l.forwarder.host.Work.Items(1)
	l.forwarder.finished = true
	w.Wake()
}

// wakeStrays wakes, in their order of arrival, the waiters that the link is of no more use to.
func (l *link) wakeStrays() {
	var strays []*Waiter
	m := l.forwarder.cluster.Map()
	for _, w := range l.waiters {
		if l.state != open || m.BucketOf(w.slot.Hash().Leaf()).Primary != l.member {
			strays = append(strays, w)
		}
	}
	l.forwarder.host.Work.Visits(len(l.waiters))
	slices.SortFunc(strays, func(a, b *Waiter) int { return cmp.Compare(a.id, b.id) })
	for _, w := range strays {
		if l.wake(w); l.state != open {
			w.Forget()
		}
	}
}
