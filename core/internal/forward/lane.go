package forward

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
)

// lane is one client's unfinished calls on one slot, oldest first.
type lane struct {
	caller *Caller
	slot   hashmask.Slot
	calls  []*Call
	// link owes replies to flying of them. Those are the first, unless one has
	// bounced: then none is sent until all are back.
	link    *link
	flying  int
	bounced bool
	// side is the side link that it has been given, if any.
	side *link
	// failed says that what bounced calls for a pause.
	failed bool
	// hint is where a node with a newer map has sent the lane.
	hint Decline

	// pause is the last since a call was answered, and stuckSince when the first began.
	pause, stuckSince, resumeAt time.Duration
	// These say which lists it is in.
	due, paused, cramped bool
	queuedOn             *link
}

func (l *lane) schedule() {
	if f := l.caller.forwarder; !l.due {
		l.due, f.due = true, append(f.due, l)
	}
}

// recycle keeps a lane for another slot, once it has no calls and is in no list.
func (l *lane) recycle() {
	if len(l.calls) == 0 && cap(l.calls) <= Window && !l.due && !l.paused && !l.cramped && l.queuedOn == nil {
		l.caller.forwarder.spareLanes.Keep(l)
		*l = lane{calls: l.calls}
	}
}

// advance sends what may go.
func (l *lane) advance() {
	if l.bounced && l.flying > 0 {
		return
	}
	if l.bounced = false; l.caller.closed {
		l.giveUp(Unavailable)
	}
	l.dropUnwanted()
	for !l.paused && !l.failed && l.flying < len(l.calls) && l.sendNext() {
	}
	if l.failed && len(l.calls) > 0 {
		l.backOff()
	}
}

func (l *lane) sendNext() bool {
	c, k := l.caller, l.calls[l.flying]
	roomy := c.leader == k.Job && c.large == nil
	if k.Large && !roomy {
		if !l.cramped {
			l.cramped, c.cramped = true, append(c.cramped, l)
		}
		return false
	}
	to := c.forwarder.linkFor(l, k.mayGoAside() && (k.aside || l.flying > 0 && l.link.isSide))
	switch {
	case l.flying > 0 && to != l.link:
		return false
	case to == nil:
		l.failed = true
		return false
	case !to.hasRoom():
		to.enqueue(l)
		return false
	}
	m := k.Message
	m.Insistent, m.Shared = l.pause >= insistentPause, !to.isSide && k.mayGoAside() && c.forwarder.diverts()
	if !to.isSide {
		l.leaveSide()
	}
	if m.Large = roomy; roomy {
		c.large = k
	}
	if l.flying > 0 {
		m.After = l.calls[l.flying-1].id
	}
	l.link, l.flying = to, l.flying+1
	to.run(k, &m)
	return true
}

func (l *lane) backOff() {
	f := l.caller.forwarder
	m, now := f.cluster.Map(), f.host.Now
	if l.failed = false; l.pause == 0 {
		l.stuckSince = now
	}
	switch lost := m.IsLost(m.BucketOf(l.slot.Hash().Leaf())); {
	case lost && now-l.stuckSince >= f.lease:
		l.giveUp(Lost)
	case now-l.stuckSince >= patienceLeases*f.lease:
		l.giveUp(Unavailable)
	case !l.paused:
		l.pause = min(max(2*l.pause, minPause), maxPause)
		l.paused, l.resumeAt = true, now+l.pause
		f.paused, f.resumeAt = append(f.paused, l), min(f.resumeAt, l.resumeAt)
	}
}

// giveUp refuses the calls that are not on a link.
func (l *lane) giveUp(why Outcome) {
	for _, k := range slices.Clone(l.calls[l.flying:]) {
		l.caller.forwarder.host.Report(event.CommandRefused)
		l.finish(k, why, nil)
	}
}

// landed takes a call off its link.
func (l *lane) landed(k *Call) {
	l.flying, k.id = l.flying-1, 0
	if c := l.caller; c.large == k {
		c.large = nil
		c.makeRoom()
	}
	l.schedule()
}

// bounce takes back a call that was not applied, or is a read.
func (l *lane) bounce(k *Call, failed bool) {
	l.caller.forwarder.host.Report(event.ForwardRetried)
	l.landed(k)
	l.bounced, l.failed = true, l.failed || failed
}

func (l *lane) declined(k *Call, d Decline) {
	known := max(l.hint.Version, l.caller.forwarder.cluster.Map().Version)
	news := d.Reason == Elsewhere && d.Version > known
	if news {
		l.hint = d
	}
	k.Large, k.aside = k.Large || d.Reason == TooLarge, k.aside || d.Reason == Aside
	// Only the first to bounce can tell that the lane is going to the wrong place.
	l.bounce(k, d.Reason == Elsewhere && !news && !l.bounced)
}

// conclude ends a call that was on a link.
func (l *lane) conclude(k *Call, outcome Outcome, reply []byte) {
	l.landed(k)
	if outcome == Answered || outcome == Unknown {
		// Sent again, the calls before it would take effect after it.
		for l.calls[0] != k {
			l.finish(l.calls[0], Unavailable, nil)
		}
		l.pause = 0
	}
	l.finish(k, outcome, reply)
}

func (l *lane) finish(k *Call, outcome Outcome, reply []byte) {
	c, i := l.caller, slices.Index(l.calls, k)
	if l.calls = slices.Delete(l.calls, i, i+1); len(l.calls) == 0 {
		delete(c.lanes, uint32(l.slot))
		l.leaveSide()
	}
	c.calls, c.bytes, k.Text = c.calls-1, c.bytes-k.Text.Len(), Body{}
	if k.watch != nil {
		k.watch.Release()
	}
	c.forwarder.finished = true
	k.Job.Done(k, outcome, reply)
}
