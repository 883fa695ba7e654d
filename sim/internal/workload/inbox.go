package workload

import (
	"fmt"
	"slices"
	"time"

	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// inbox is a collection on which clients wait for long, and to which elements come seldom,
// since each would rouse a waiter that had been forgotten. Before the next ones come, a
// plain pop inspects it: what that finds, no waiter has taken.
type inbox struct {
	// deliveries holds the call that added each element.
	deliveries map[string]*call
	// due counts the elements that may be added now. The next inspection is not before quietUntil.
	due        int
	quietUntil time.Duration
}

// inboxDoubt is the doubt at which an inbox's history ends. Its waiters are still watched.
const inboxDoubt = 6

// wakeLimit is how long a healthy cluster may leave an element beside a waiter.
func (w *Workload) wakeLimit() time.Duration { return w.settings.Lease * 3 / 2 }

// parkLimit is how long a healthy cluster may take to give a waiter its place.
func (w *Workload) parkLimit() time.Duration { return w.settings.Lease / 2 }

func (c *Client) useInbox(k *key) {
	w, d, box := c.workload, drafter{c, k, k.collection}, k.collection.inbox
	open, now := w.openCalls(k), w.world.Now()
	waiters := len(waitersAmong(slices.Clone(open)))
	switch {
	case !c.mayWrite(k) || len(open) > waiters+1:
	case d.of == scenario.Streams && !d.opened:
		c.begin(c.callOn(k, lin.Operation{Kind: lin.CreateGroup, Key: d.first()}))
	case waiters < w.settings.Waiters && c.openOn(k) < maxOpenPerKey && c.dice.Percent(50):
		next := c.callOn(k, d.take())
		if next.wait = new(wait); c.dice.Percent(25) {
			next.wait.timeout = c.dice.Span(w.settings.Lease/4, 12*w.settings.Lease).Truncate(time.Millisecond)
		}
		if d.of == scenario.Lists && c.dice.Percent(25) {
			next.Kind, next.To, next.ToEnd = lin.Move, d.second(), lin.Left
		}
		c.begin(next)
	case len(open) > waiters:
	case box.due > 0:
		box.due--
		box.quietUntil = now + c.dice.Span(w.parkLimit(), 2*w.wakeLimit())
		c.begin(d.deliver(dice.Pick(&c.dice, 1, 1, 1, 2)))
	case now >= box.quietUntil:
		box.due = dice.Pick(&c.dice, 1, 1, w.settings.Waiters+1)
		c.begin(c.callOn(k, d.take()))
	}
}

// take returns a plain pop of one element.
func (d drafter) take() lin.Operation {
	kinds := map[scenario.Collections]lin.Kind{scenario.Lists: lin.Pop, scenario.SortedSets: lin.PopLowest, scenario.Streams: lin.ReadGroup}
	return lin.Operation{Kind: kinds[d.of], Key: d.first(), End: lin.Left, Count: 1, Consumer: d.consumer()}
}

// deliver returns a call that adds some elements. A stream takes one at a time.
func (d drafter) deliver(count int) *call {
	w := d.client.workload
	next := d.client.callOn(d.key, lin.Operation{Kind: lin.Push, Key: d.first(), End: lin.Right})
	if d.of == scenario.Streams {
		next.Kind, next.Value = lin.AddEntry, w.newElement()
		d.inbox.deliveries[next.Value] = next
		return next
	}
	if d.of == scenario.SortedSets {
		next.Kind = lin.AddScored
	}
	for range count {
		e := lin.Element{Value: w.newElement(), Score: float64(w.values)}
		next.Elements, d.inbox.deliveries[e.Value] = append(next.Elements, e), next
	}
	return next
}

// watchInbox follows the end of a call on an inbox.
func (w *Workload) watchInbox(c *call) {
	shelf, now := c.key.collection, w.world.Now()
	if shelf.doubt >= inboxDoubt {
		c.key.judgedUntil = min(c.key.judgedUntil, now)
	}
	taken := c.Result.Value
	if len(c.Result.Elements) > 0 {
		taken = c.Result.Elements[0].Value
	}
	delivery := shelf.inbox.deliveries[taken]
	if c.Outcome != lin.OK || delivery == nil {
		return
	}
	if c.wait == nil && delivery.Outcome == lin.OK {
		w.checkWoken(c, delivery)
	}
	if c.wait != nil && c.Call+w.parkLimit() < delivery.Call {
		w.world.After(w.parkLimit(), func() { w.checkOrder(c, delivery) })
	}
}

// reachableWaiters leaves out those that a node has no way to answer.
func (w *Workload) reachableWaiters(k *key) []*call {
	return slices.DeleteFunc(waitersAmong(w.openCalls(k)), func(c *call) bool {
		s, plain := c.client.speaker.(*plainSpeaker)
		return plain && s.isStranded(c)
	})
}

// holdsUp reports whether a call is slow, as one that reads many rows from a disk is, on
// a connection that it shares with waiters. Their tries come after it.
func (c *call) holdsUp() bool {
	w, began := c.client.workload, c.Call
	if c.wait != nil {
		began += c.wait.timeout
	}
	return c.client.style == routed && (c.key == nil || !c.key.isInbox()) && w.world.Now()-began > w.parkLimit()/2
}

// lastHeldUp returns when the client's waiters last stood behind a slow call of its own.
func (c *Client) lastHeldUp() time.Duration {
	if slices.ContainsFunc(c.open, (*call).holdsUp) {
		return c.workload.world.Now()
	}
	return c.heldUpAt
}

// checkWoken follows an inspection that found an element, which has been there since it was delivered.
func (w *Workload) checkWoken(inspection, delivery *call) {
	healthy, _ := w.observer.Calm()
	for _, c := range w.reachableWaiters(inspection.key) {
		if since := max(healthy, delivery.Return, c.Call, c.client.lastHeldUp()); since < inspection.Call-w.wakeLimit() {
			w.observer.Overlooked(fmt.Sprintf("%s still waits in %v, though the cluster has been healthy and %v has gone untaken for %v",
				c.client.Host.Name, c, delivery, inspection.Call-since))
		}
	}
}

// keepsItsPlace is false for a waiter on a shared link whose try may go on a side link, as a job does. A place belongs to one link.
func (c *call) keepsItsPlace() bool {
	w, s := c.client.workload, c.client.workload.settings
	hasJobs := s.Turn < scenario.Defaults().Turn || s.MaxMemory > 0 && s.Storage != scenario.InMemory
	return c.client.style == plain || !hasJobs && !w.observer.Diverted()
}

// checkOrder follows, by a while, the answer to a waiter that had its place before its element came.
func (w *Workload) checkOrder(served, delivery *call) {
	_, undisturbed := w.observer.Calm()
	for _, c := range w.reachableWaiters(served.key) {
		if c.keepsItsPlace() && max(undisturbed, c.Call, c.client.lastHeldUp()) < served.Call-w.parkLimit() {
			w.observer.Overlooked(fmt.Sprintf("%s still waits in %v, though %s, which began to wait %v later, was served by %v",
				c.client.Host.Name, c, served.client.Host.Name, served.Call-c.Call, delivery))
		}
	}
}

// sweepInbox gives forgotten waiters time to show: it inspects, delivers an element for each, and inspects again.
func (s *Sweep) sweepInbox(i, round int) {
	w, k := s.workload, s.workload.keys[i]
	d := drafter{w.Clients[i%w.settings.Clients], k, k.collection}
	waiters := len(w.reachableWaiters(k))
	if waiters == 0 || round == 2 {
		// Nothing else reads the key that waiters move their elements to.
		s.insist(i, func() *call { return d.client.probe(k, false) }, func(*call) { s.left[i] = nil })
		return
	}
	s.left[i] = &call{client: d.client, Operation: d.take()}
	w.world.After(w.wakeLimit()+w.settings.Lease/8, func() {
		s.insist(i, func() *call { return d.client.callOn(k, d.take()) }, func(*call) { s.refill(i, d, waiters*(1-round), round) })
	})
}

func (s *Sweep) refill(i int, d drafter, elements, round int) {
	if elements == 0 {
		s.sweepInbox(i, round+1)
		return
	}
	s.insist(i, func() *call { return d.deliver(1) }, func(*call) { s.refill(i, d, elements-1, round) })
}
