package routing

import (
	"container/heap"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// call is an unfinished request. It is in at most one place: waiting for a
// server, on a detour, sent on a link, paused, or parked in its lane. Before the first map it
// is in none.
type call struct {
	Request
	id CallID
	// wait is set if it is a try.
	wait     *wait
	deadline time.Duration
	// age is its entry among all calls, and place that in a server's or link's queue.
	age, place entry

	// primary is what the map said when the call was last routed.
	primary *server
	// server is where it waits or was sent, and link where it awaits a reply.
	server *server
	link   *link
	// resumeAt ends its pause. heapPosition counts from 1, and is 0 if it is not paused.
	resumeAt     time.Duration
	heapPosition int

	// once says that it may be sent again at any time. unsettled then counts the
	// sendings that no node has refused, and born is no later than any of them.
	once      bool
	unsettled int
	born      time.Duration
	// sentOn owes a reply to the last sending, and silentOn may yet bring one to an earlier one.
	sentOn, silentOn *link

	lane          *lane
	ahead, behind *call
	turn          uint64
	parked        bool

	// setbacks counts all its pauses and redirects.
	pauses, redirects, setbacks int
	// obstacle is the last thing that stood in its way.
	obstacle obstacle
}

// inDoubt reports whether a node may apply the call without the client hearing of it.
func (k *call) inDoubt() bool { return k.unsettled > 0 || k.pinned() }

// pinned reports whether the call has to wait for the reply on its link.
func (k *call) pinned() bool { return k.Write && !k.once && k.link != nil }

func (k *call) wireCommand() opencluster.Command {
	if k.wait != nil {
		return opencluster.Try
	}
	if k.once && k.Command == opencluster.Do {
		return opencluster.DoOnce
	}
	return k.Command
}

// obstacle is a sentence about a node. Most never become an error.
type obstacle struct{ address, predicate string }

func (o obstacle) String() string { return o.address + " " + o.predicate }

func (o obstacle) err() error {
	if o.predicate == needsPassword || o.predicate == wrongPassword {
		return fmt.Errorf("%w: %v", ErrUnauthorized, o)
	}
	return errors.New(o.String())
}

// detach takes a call out of its place.
func (c *Client) detach(k *call) {
	if l := k.link; l != nil && k.isLarge() && l.answering != k {
		// Its payload may change from now on.
		l.conn.Unshare()
	}
	k.place.remove()
	k.server, k.link = nil, nil
	if k.parked {
		k.parked = false
		c.parked--
	}
	if k.heapPosition > 0 {
		heap.Remove(&c.paused, k.heapPosition-1)
	}
}

func (c *Client) finish(k *call, result Result) {
	if result.Call = k.id; k.wait == nil {
		c.results = append(c.results, result)
		c.callBytes -= len(k.Payload)
	} else if l := k.link; l != nil && l.answering == k {
		c.tried(k.wait, result, l)
	} else {
		c.tried(k.wait, result, nil)
	}
	c.detach(k)
	k.age.remove()
	delete(c.calls, uint32(k.id))
	if l := k.lane; l != nil {
		k.leaveLane()
		c.advance(l)
	}
	*k = call{}
	if len(c.spare) < maxSpareCalls {
		c.spare = append(c.spare, k)
	}
}

// giveUp ends a call that has no reply.
func (c *Client) giveUp(k *call, err error) {
	outcome := Refused
	if k.inDoubt() {
		outcome = Unknown
	}
	c.finish(k, Result{Outcome: outcome, Err: err})
}

// interrupt gives a call up, and adds to the reason what it was waiting for.
func (c *Client) interrupt(k *call, reason string) {
	switch {
	case k.link != nil && (k.Write || k.obstacle == obstacle{}):
		k.obstacle = obstacle{k.link.server.address, "has not replied"}
	case k.obstacle != obstacle{}:
	case k.parked:
		k.obstacle = obstacle{k.primary.address, "has not answered the writes before it"}
	case k.Address != "":
		k.obstacle = obstacle{k.Address, silent}
	case k.primary != nil:
		k.obstacle = obstacle{k.primary.address, silent}
	default:
		k.obstacle = c.discovery.obstacle
	}
	c.giveUp(k, fmt.Errorf("%s: %v", reason, k.obstacle))
}

// entry is a call's place in a queue, which it can leave in constant time.
type entry struct {
	previous, next *entry
	call           *call
}

func (e *entry) remove() {
	if e.next != nil {
		e.previous.next, e.next.previous = e.next, e.previous
		*e = entry{}
	}
}

// queue is a ring of entries around one that holds no call.
type queue struct{ root entry }

func (q *queue) push(e *entry, k *call) {
	if q.root.next == nil {
		q.root.previous, q.root.next = &q.root, &q.root
	}
	*e = entry{previous: q.root.previous, next: &q.root, call: k}
	e.previous.next, q.root.previous = e, e
}

// prepend moves all of another queue to the front.
func (q *queue) prepend(other *queue) {
	if other.first() == nil {
		return
	}
	if q.root.next == nil {
		q.root.previous, q.root.next = &q.root, &q.root
	}
	first, last := other.root.next, other.root.previous
	first.previous, last.next, q.root.next.previous = &q.root, q.root.next, last
	q.root.next, other.root = first, entry{}
}

// first returns nil if the queue is empty.
func (q *queue) first() *call {
	if q.root.next == nil {
		return nil
	}
	return q.root.next.call
}

// all yields the calls in order. The loop may remove the call that it was given.
func (q *queue) all() iter.Seq[*call] {
	return func(yield func(*call) bool) {
		for e := q.root.next; e != nil && e.call != nil; {
			next := e.next
			if !yield(e.call) {
				return
			}
			e = next
		}
	}
}

// pauseHeap orders paused calls by resumeAt, for container/heap.
type pauseHeap []*call

func (h pauseHeap) Len() int           { return len(h) }
func (h pauseHeap) Less(i, j int) bool { return h[i].resumeAt < h[j].resumeAt }

func (h pauseHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapPosition, h[j].heapPosition = i+1, j+1
}

func (h *pauseHeap) Push(x any) {
	k := x.(*call)
	*h = append(*h, k)
	k.heapPosition = len(*h)
}

func (h *pauseHeap) Pop() any {
	last := len(*h) - 1
	k := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	k.heapPosition = 0
	return k
}
