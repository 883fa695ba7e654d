package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/gather"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// MaxBacklog is what the errands of one connection may tie up: a request, replies that
// are gathered beside the oldest, and a window of small ones.
const MaxBacklog = limits.Request + limits.Reply + 2*forward.Window*forward.SmallReply

// forwarding is the state of a connection that has forwarded a command.
type forwarding struct {
	caller *forward.Caller
	watch  *forward.Watch
	// replies is the bytes that its errands keep.
	replies int
}

func (f *forwarding) load() (calls, size int) {
	if f.caller == nil {
		return 0, 0
	}
	calls, size = f.caller.Load()
	return calls, size + f.replies
}

func (f *forwarding) hasRoom() bool {
	calls, bytes := f.caller.Load()
	return calls < forward.Window && bytes < limits.Piece
}

// Backlog implements [session.Commands].
func (c *Conn) Backlog() (bytes int, full bool) {
	calls, bytes := c.forwarding.load()
	return bytes, calls >= forward.Window
}

// errand is a forwarded command. It is its session's [session.Deferred] until its calls have ended.
type errand struct {
	conn    *Conn
	request perform.Request
	// message is what its calls have in common.
	message forward.Message
	write   bool
	calls   int
	// worst is the outcome to report, and applied says that a call has had its effect.
	worst   forward.Outcome
	applied bool

	// The reply is gathered in one of these three. size counts it.
	reply    []byte
	scatter  *gather.Scatter
	iterator *gather.Cluster
	size     int
	// While gathering, the request's task has still to make the reply, which is then gathered.
	gathering bool
	gathered  *host.Chain

	// first is its first call, and room has that one's body and then its reply, if they fit.
	first forward.Call
	room  [smallErrand]byte
}

const smallErrand = 192

// newErrand takes the next place in the order of replies.
func (c *Conn) newErrand(r perform.Request, kind forward.Kind, write bool, durability oc.Durability) *errand {
	c.Caller()
	e := c.spareErrands.Take()
	e.conn, e.request, e.write = c, r, write
	e.message.Kind, e.message.Durability, e.message.Version = kind, c.Durability(durability), c.Client.Version
	e.message.Database = c.Client.Database
	c.track(&e.message)
	c.Session.Defer(e)
	return e
}

func (e *errand) call(part int, slot hashmask.Slot, body forward.Body, watch *forward.Watch) {
	k := &e.first
	if k.Job == nil {
		k.Room = e.room[:0]
	} else {
		k = new(forward.Call)
	}
	k.Message, k.Job, k.Part, k.Write = e.message, e, part, e.write
	k.Slot, k.Text = slot, body
	e.calls++
	e.conn.forwarding.caller.Submit(k, watch)
}

func (e *errand) nextRange() {
	if body, first, last, more := e.iterator.Next(); more {
		e.message.Last = last
		e.call(0, first, forward.Body{End: body}, nil)
	}
}

// Done implements [forward.Job].
func (e *errand) Done(k *forward.Call, outcome forward.Outcome, reply []byte) {
	c := e.conn
	if e.calls, e.worst = e.calls-1, max(e.worst, outcome); outcome != forward.Answered || c.Session.IsGone() {
		return
	}
	if e.applied = true; e.write && c.writes != nil {
		c.writes.NoteForwarded(k.Slot.Hash().Leaf(), e.message.Durability)
	}
	c.forwarding.replies -= e.size
	switch {
	case e.scatter != nil:
		e.scatter.Add(k.Part, reply)
		e.size = e.scatter.Size()
	case e.iterator != nil:
		in := oc.NewReader(reply)
		e.iterator.Add(hashmask.Slot(in.Short()), in.Rest())
		e.size = e.iterator.Size()
		e.nextRange()
	default:
		e.reply, e.size = reply, len(reply)
	}
	c.forwarding.replies += e.size
	c.Session.Measure()
}

// Lead lets the errand have large replies.
func (e *errand) Lead() { e.conn.forwarding.caller.Lead(e) }

func (e *errand) Ready() bool { return e.calls == 0 && !e.gathering }

// gatherInTask waits for the calls, and makes the reply in turns.
func (e *errand) gatherInTask(build func() host.Chain) {
	e.gathering = true
	if e.conn.Session.Await(func() bool { return e.calls == 0 }); e.worst == forward.Answered {
		e.gathered = new(build())
	}
	e.gathering = false
	e.conn.sessions.Stir()
}

func (e *errand) Send(to *host.Conn) {
	c := e.conn
	c.forwarding.replies -= e.size
	c.forwarding.caller.Lead(nil)
	switch translator, translates := c.responder.(perform.Translator); {
	case e.worst != forward.Answered:
		to.Out = c.responder.AppendFailure(to.Out, e.request, e.failure())
	case translates:
		to.Out = translator.AppendForwarded(to.Out, e.request, new(e.whole()).AppendTo(nil))
	case e.gathered == nil && e.reply != nil && len(e.reply) <= forward.SmallReply:
		to.Out = append(to.Out, e.reply...)
		c.Host.Work.Bytes(len(e.reply))
		// Its one call has ended, and no task waits for it.
		*e = errand{}
		c.spareErrands.Keep(e)
	default:
		to.Send(e.whole())
	}
}

func (e *errand) whole() host.Chain {
	switch c := e.conn; {
	case e.gathered != nil:
		return *e.gathered
	case e.scatter != nil:
		return e.scatter.Reply(c.Host.Work.Add)
	case e.iterator != nil:
		return e.iterator.Reply(c.Client.Version)
	}
	return host.ChainOf(e.reply)
}

func (e *errand) failure() failure.Reason {
	switch {
	case e.worst == forward.Unknown:
		e.conn.writes.Doubt()
		return failure.OutcomeUnknown
	case e.write && e.applied:
		e.conn.writes.Doubt()
		return failure.PartlyApplied
	case e.worst == forward.Lost:
		return failure.Lost
	case e.worst == forward.TooFewCopies:
		return failure.TooFewCopies
	case e.worst == forward.OutOfMemory:
		return failure.OutOfMemory
	case e.worst == forward.DiskFull:
		return failure.DiskFull
	}
	return failure.NotReady
}
