package routing

import (
	"cmp"
	"container/heap"
	"errors"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// wait is an unfinished Blocking request. Each of its tries is a call of its own, with a number
// and a timeout of its own. Between two it is parked at a node, and costs nothing here.
type wait struct {
	Request
	id CallID
	// reply is the one for a timeout, and is nil until a try has been parked.
	reply         []byte
	started, ends time.Duration
	// due says that another try is called for, though not before retryAt.
	due     bool
	retryAt time.Duration
	// cancelled waits for a try that is in doubt until abandonAt.
	cancelled bool
	abandonAt time.Duration

	// try is the call that is under way. on has carried its last sending, and unanswered counts those.
	try        *call
	on         *link
	unanswered int

	// stepAt is when it is next looked at. heapPosition counts from 1, and is 0 for never.
	stepAt       time.Duration
	heapPosition int
}

var errCancelled = errors.New("stopped waiting")

func (c *Client) startWait(id CallID, r Request) {
	w := &wait{Request: r, id: id, started: c.host.Now, ends: host.Never, due: true}
	c.waits[id] = w
	c.callBytes += len(r.Payload)
	c.step(w)
}

func (w *wait) isOver(now time.Duration) bool { return w.cancelled || now >= w.ends }

// step does what is due for a wait. It may finish or start a call.
func (c *Client) step(w *wait) {
	switch now, k := c.host.Now, w.try; {
	case k != nil && w.isOver(now) && (!k.inDoubt() || w.cancelled && now >= w.abandonAt):
		c.interrupt(k, errCancelled.Error())
	case k != nil && w.cancelled:
		c.stepAt(w, w.abandonAt)
	case k != nil && now >= w.ends:
		// It may have taken an element, so its result counts.
		c.stepAt(w, host.Never)
	case w.cancelled:
		c.endWait(w, Result{Outcome: Refused, Err: errCancelled})
	case now >= w.ends:
		c.endWait(w, Result{Reply: opencluster.Frame{Command: opencluster.Result, ReplyTo: w.Command, ID: uint32(w.id), Payload: w.reply}})
	case k != nil || !w.due:
		c.stepAt(w, w.ends)
	case now < w.retryAt:
		c.stepAt(w, min(w.retryAt, w.ends))
	default:
		c.stepAt(w, w.ends)
		w.unanswered = 0
		c.start(c.nextID(), w.Request, w)
	}
}

// tried takes the result of a try, which from has brought unless that is nil.
func (c *Client) tried(w *wait, result Result, from *link) {
	w.try = nil
	parked, isParked := opencluster.ParseParked(result.Reply.Payload)
	passing := result.Outcome == Refused && !errors.Is(result.Err, ErrUnauthorized) && w.Address == ""
	switch {
	case result.Outcome == Answered && result.Reply.Command == opencluster.Result && isParked:
		// Only the last sending can have left the waiter at the node.
		w.due = w.due || from != w.on || w.unanswered > 0
		if w.reply = parked.Reply; parked.Timeout > 0 {
			w.ends = w.started + parked.Timeout
		}
		if before := w.Payload; len(parked.Command) > 0 {
			w.Payload = slices.Concat(before[:min(2, len(before))], parked.Command)
			c.callBytes += len(w.Payload) - len(before)
		}
	case w.reply != nil && !w.cancelled && (passing || result.Outcome == Refused && w.isOver(c.host.Now)):
		w.due, w.retryAt = true, c.host.Now+c.backOff(20, maxLockPause)
	default:
		if from != nil && from == w.on && w.unanswered == 0 && result.Reply.Command == opencluster.Result {
			w.forget()
		}
		c.endWait(w, result)
		return
	}
	c.stepAt(w, c.host.Now)
}

func (c *Client) endWait(w *wait, result Result) {
	result.Call = w.id
	c.results = append(c.results, result)
	c.callBytes -= len(w.Payload)
	delete(c.waits, w.id)
	c.stepAt(w, host.Never)
	w.leave()
}

// cancelWait gives a try that may have taken an element one silence to bring it.
func (c *Client) cancelWait(w *wait) {
	if !w.cancelled {
		w.cancelled, w.abandonAt = true, c.host.Now+c.silence
		c.step(w)
	}
}

// header follows the sending of a try on a link, and returns what that starts with.
func (w *wait) header(l *link, once bool) opencluster.Waiter {
	if w.on != l {
		if w.leave(); l.waits == nil {
			l.waits = map[CallID]*wait{}
		}
		w.on, l.waits[w.id] = l, w
	}
	w.due, w.unanswered = false, w.unanswered+1
	return opencluster.Waiter{ID: uint64(w.id), Again: w.reply != nil, Once: once}
}

func (w *wait) leave() {
	if l := w.on; l != nil {
		l.request(opencluster.Frame{Command: opencluster.Leave, Payload: opencluster.AppendLong(nil, uint64(w.id))})
		w.forget()
	}
}

func (w *wait) forget() {
	delete(w.on.waits, w.id)
	w.on = nil
}

func (c *Client) wake(w *wait) {
	w.due = true
	c.stepAt(w, c.host.Now)
}

func (l *link) hearWake(f opencluster.Frame) error {
	in := opencluster.NewReader(f.Payload)
	if w := l.waits[CallID(in.Long())]; w != nil {
		l.server.client.wake(w)
	}
	return in.Done()
}

// wakeAll is for a link that will bring no more wake-ups. The heap puts them in order.
func (l *link) wakeAll() {
	for _, w := range l.waits {
		w.on = nil
		l.server.client.wake(w)
	}
	l.waits = nil
}

// wakeStrays is for the waits whose bucket has a new primary. The old one may be dead.
func (c *Client) wakeStrays() {
	for _, w := range c.waits {
		if w.on != nil && w.Address == "" && w.on.server != c.members[c.table.Lookup(w.Hash)[0]] {
			c.wake(w)
		}
	}
}

// stepWaits ends an input. Steps are put off until then, since they change the lists of calls.
func (c *Client) stepWaits() {
	for len(c.steps) > 0 && c.due(c.steps[0].stepAt) {
		c.step(c.steps[0])
	}
}

func (c *Client) stepAt(w *wait, at time.Duration) {
	if w.heapPosition > 0 {
		heap.Remove(&c.steps, w.heapPosition-1)
	}
	if w.stepAt = at; at != host.Never {
		heap.Push(&c.steps, w)
	}
}

// stepHeap orders waits by stepAt and then by age, for container/heap.
type stepHeap []*wait

func (h stepHeap) Len() int { return len(h) }

func (h stepHeap) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].stepAt, h[j].stepAt), cmp.Compare(h[i].id, h[j].id)) < 0
}

func (h stepHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapPosition, h[j].heapPosition = i+1, j+1
}

func (h *stepHeap) Push(x any) {
	w := x.(*wait)
	*h = append(*h, w)
	w.heapPosition = len(*h)
}

func (h *stepHeap) Pop() any {
	last := len(*h) - 1
	w := (*h)[last]
	(*h)[last], *h, w.heapPosition = nil, (*h)[:last], 0
	return w
}
