package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Failure is a reason for not answering a command. All but those that say
// UNKNOWN promise that it was not applied.
type Failure uint8

// The failures.
const (
	NotReady Failure = iota
	NotMember
	Starting
	Unsure
	Lost
	TooFewCopies
	OutOfMemory
	DiskFull
	SlowDisk
	Loading
	Forgotten
	OutOfOrder
	// NoRedirect is for a primary elsewhere that the client cannot be sent to.
	NoRedirect
	NoHub
	PartlyApplied
	OutcomeUnknown
	Unordered
)

// Describe returns a failure's first word in RESP, its code in a frame, and its sentence.
func (f Failure) Describe() (word string, code oc.Code, text string) {
	switch f {
	case NotMember:
		return "TRYAGAIN", oc.CodeUnavailable, "This node has not joined a cluster yet"
	case Starting:
		return "TRYAGAIN", oc.CodeUnavailable, "This node is still reading its data from its disk"
	case Unsure:
		return "TRYAGAIN", oc.CodeUnavailable, "This node can no longer vouch for what it read"
	case Lost:
		return "CLUSTERDOWN", oc.CodeUnavailable, "Every up-to-date copy of the bucket is down"
	case TooFewCopies:
		return "NOREPLICAS", oc.CodeTooFewCopies, "Not enough good replicas to write."
	case OutOfMemory:
		return "OOM", oc.CodeOutOfMemory, "command not allowed when used memory > 'maxmemory'."
	case DiskFull:
		return "DISKFULL", oc.CodeDiskFull, "The disk of a node that holds this key is nearly full: delete keys, or make room where hashmask status says"
	case SlowDisk:
		return "TRYAGAIN", oc.CodeUnavailable, "This node's disk is not answering"
	case Loading:
		return "TRYAGAIN", oc.CodeUnavailable, "This node's disk has not delivered the key in time"
	case Forgotten:
		return "UNKNOWN", oc.CodeForgotten, "The write is older than the record of its client: it was not applied now, but may have been before"
	case OutOfOrder:
		return "TRYAGAIN", oc.CodeOutOfOrder, "The client's previous write has not been applied"
	case NoHub:
		return "TRYAGAIN", oc.CodeUnavailable, "This node does not reach the primary of slot 0, which orders all messages"
	case Unordered:
		return "UNKNOWN", oc.CodeOutcomeUnknown, "The message was not confirmed, and may or may not have been published"
	case PartlyApplied:
		return "UNKNOWN", oc.CodeOutcomeUnknown, "The write was applied in some of its slots, and refused in others"
	case OutcomeUnknown:
		return "UNKNOWN", oc.CodeOutcomeUnknown, "The write was not confirmed by every copy, and may or may not have been applied"
	}
	return "TRYAGAIN", oc.CodeUnavailable, "The bucket is not being served at the moment"
}

// IsFull reports whether the command was refused for lack of room.
func (f Failure) IsFull() bool { return f == OutOfMemory || f == DiskFull }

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
	Divert(r Request)
	// Diverts reports whether a leaf's requests have to follow one that was diverted.
	Diverts(leaf hashmask.Leaf) bool
}

// DivertBy applies to the commands from now on. With nil, they wait.
func (c *Conn) DivertBy(d Diverter) { c.diverter = d }

// Refusals returns how many verdicts have ended in a refusal.
func (c *Conn) Refusals() int { return c.refusals }

// TurnAway deals with a verdict other than Serve: the request waits, is redirected or is refused.
func (c *Conn) TurnAway(r Request, verdict keyspace.Verdict) {
	if why, refuse := c.WaitOrRedirect(r, verdict); refuse {
		c.Refuse(r, why)
	}
}

// WaitOrRedirect is TurnAway for a caller that words the refusal itself.
func (c *Conn) WaitOrRedirect(r Request, verdict keyspace.Verdict) (why Failure, refuse bool) {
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
		why = Starting
	case mayWait && c.Session.Wait(), verdict == keyspace.Elsewhere && c.redirect(r):
		return 0, false
	case verdict == keyspace.Lost:
		why = Lost
	case verdict == keyspace.TooFewCopies:
		why = TooFewCopies
	case verdict == keyspace.OutOfMemory:
		why = OutOfMemory
	case verdict == keyspace.DiskFull:
		why = DiskFull
	case verdict == keyspace.SlowDisk:
		why = SlowDisk
	case verdict == notResident:
		why = Loading
	case c.Backend.Map() == nil:
		why = NotMember
	case verdict == keyspace.Elsewhere:
		why = NoRedirect
	}
	c.refusals++
	c.Host.Report(event.CommandRefused)
	return why, true
}

func (c *Conn) redirect(r Request) bool { return !c.forwards && c.responder.Redirect(r) }

// Refuse answers with a failure.
func (c *Conn) Refuse(r Request, why Failure) {
	out := c.Session.Out()
	*out = c.responder.AppendFailure(*out, r, why)
}

// NeedMap reports whether the node is a member. If not, the request waits or has been refused.
func (c *Conn) NeedMap(r Request) bool {
	if c.Backend.Map() != nil {
		return true
	}
	if c.Backend.Starting() {
		c.Refuse(r, Starting)
	} else {
		c.TurnAway(r, keyspace.Wait)
	}
	return false
}

// Primary returns the member to which the request's client would be sent, or nil.
func (d *Dispatcher) Primary(r Request) *clustermap.Member {
	if m := d.Backend.Map(); m != nil {
		return m.Member(m.BucketOf(r.Leaf()).Primary)
	}
	return d.Backend.Deputy(r.Leaf())
}

// AppendWithdrawal implements [session.Commands].
func (c *Conn) AppendWithdrawal(dst []byte, id session.RequestID, ticket keyspace.Ticket) []byte {
	if ticket == unordered {
		return c.responder.AppendFailure(dst, Request{RequestID: id}, Unordered)
	}
	return c.responder.AppendFailure(dst, Request{RequestID: id}.In(ticket.Leaf), c.giveUp(ticket.Wrote))
}

// giveUp returns the failure of a command whose tickets were not acknowledged.
func (c *Conn) giveUp(wrote bool) Failure {
	if !wrote {
		c.Host.Report(event.ReadUnsure)
		return Unsure
	}
	c.Host.Report(event.OutcomeUnknown)
	c.writes.Doubt()
	return OutcomeUnknown
}
