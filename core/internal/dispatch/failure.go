package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/session"
)

// Waits says what a connection's commands may wait for.
type Waits uint8

// The choices. A link that many clients share must not be held up by one bucket.
const (
	ForAnything Waits = iota
	ForDisk
	ForNothing
)

// LimitWaiting applies to the commands from now on. One that may not wait is refused.
func (c *Conn) LimitWaiting(waits Waits) { c.waits = waits }

// Diverter keeps a connection that many callers share from being held up by one.
type Diverter interface {
	// Divert answers a request that has changed nothing, and would be a job or wait for
	// one. The client sends it again on another connection.
	Divert(r perform.Request)
	// Diverts reports whether a leaf's requests have to follow one that was diverted.
	Diverts(leaf hashmask.Leaf) bool
}

// DivertBy applies to the commands from now on. With nil, they wait.
func (c *Conn) DivertBy(d Diverter) { c.diverter = d }

// Refusals returns how many verdicts have ended in a refusal.
func (c *Conn) Refusals() int { return c.refusals }

// TurnAway deals with a verdict other than Serve: the request waits, is redirected or is refused.
func (c *Conn) TurnAway(r perform.Request, verdict keyspace.Verdict) {
	if why, refuse := c.WaitOrRedirect(r, verdict); refuse {
		c.Refuse(r, why)
	}
}

// WaitOrRedirect is TurnAway for a caller that words the refusal itself.
func (c *Conn) WaitOrRedirect(r perform.Request, verdict keyspace.Verdict) (why failure.Reason, refuse bool) {
	mayWait := verdict == keyspace.Wait && c.waits == ForAnything || verdict == notResident && c.waits != ForNothing
	if long := verdict == keyspace.Busy || verdict == tooMuch; long && c.diverter != nil {
		c.leaveLine()
		c.diverter.Divert(r)
		return 0, false
	} else if !long {
		c.leaveLine()
	}
	switch {
	case verdict == tooMuch:
		c.Session.Prolong()
		return 0, false
	case verdict == broken:
		c.Session.Park(c.Host.Now)
		return 0, false
	case verdict == keyspace.Busy:
		// The bucket is served, so the job will end.
		c.Session.Progress()
		c.Session.Park(host.Never)
		return 0, false
	case c.Backend.Starting():
		if c.redirect(r) {
			return 0, false
		}
		why = failure.Starting
	case mayWait && c.Session.Wait(), verdict == keyspace.Elsewhere && c.redirect(r):
		return 0, false
	case verdict == keyspace.Lost:
		why = failure.Lost
	case verdict == keyspace.TooFewCopies:
		why = failure.TooFewCopies
	case verdict == keyspace.OutOfMemory:
		why = failure.OutOfMemory
	case verdict == keyspace.DiskFull:
		why = failure.DiskFull
	case verdict == keyspace.SlowDisk:
		why = failure.SlowDisk
	case verdict == notResident:
		why = failure.Loading
	case c.Backend.Map() == nil:
		why = failure.NotMember
	case verdict == keyspace.Elsewhere:
		why = failure.NoRedirect
	}
	c.refusals++
	c.Host.Report(event.CommandRefused)
	return why, true
}

func (c *Conn) redirect(r perform.Request) bool { return !c.forwards && c.responder.Redirect(r) }

// Refuse answers with a failure.
func (c *Conn) Refuse(r perform.Request, why failure.Reason) {
	out := c.Session.Out()
	*out = c.responder.AppendFailure(*out, r, why)
}

// NeedMap reports whether the node is a member. If not, the request waits or has been refused.
func (c *Conn) NeedMap(r perform.Request) bool {
	if c.Backend.Map() != nil {
		return true
	}
	if c.Backend.Starting() {
		c.Refuse(r, failure.Starting)
	} else {
		c.TurnAway(r, keyspace.Wait)
	}
	return false
}

// Primary returns the member to which the request's client would be sent, or nil.
func (d *Dispatcher) Primary(r perform.Request) *clustermap.Member {
	if m := d.Backend.Map(); m != nil {
		return m.Member(m.BucketOf(r.Leaf()).Primary)
	}
	return d.Backend.Deputy(r.Leaf())
}

// AppendWithdrawal implements [session.Commands].
func (c *Conn) AppendWithdrawal(dst []byte, id session.RequestID, ticket keyspace.Ticket) []byte {
	if ticket == unordered {
		return c.responder.AppendFailure(dst, perform.Request{RequestID: id}, failure.Unordered)
	}
	return c.responder.AppendFailure(dst, perform.Request{RequestID: id}.In(ticket.Leaf), c.giveUp(ticket.Wrote))
}

// giveUp returns the failure of a command whose tickets were not acknowledged.
func (c *Conn) giveUp(wrote bool) failure.Reason {
	if !wrote {
		c.Host.Report(event.ReadUnsure)
		return failure.Unsure
	}
	c.Host.Report(event.OutcomeUnknown)
	c.writes.Doubt()
	return failure.OutcomeUnknown
}
