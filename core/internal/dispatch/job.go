package dispatch

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// MaxBacklog is what the jobs of one connection may tie up: a request, replies that
// are gathered beside the oldest, and a window of small ones.
const MaxBacklog = limits.Request + limits.Reply + 2*forward.Window*forward.SmallReply

// forwarding is the state of a connection that has forwarded a command.
type forwarding struct {
	caller *forward.Caller
	watch  *forward.Watch
	// replies is the bytes that its jobs keep.
	replies int
}

func (f *forwarding) load() (calls, size int) {
	if f.caller == nil {
		return 0, 0
	}
	calls, size = f.caller.Load()
	return calls, size + f.replies
}

// Backlog implements [session.Commands].
func (c *Conn) Backlog() (bytes int, full bool) {
	calls, bytes := c.forwarding.load()
	return bytes, calls >= forward.Window
}

// Translator is a Responder whose forwarded replies cannot be passed on as they are.
type Translator interface {
	// AppendForwarded is given the primary's reply, or that of a whole iteration in RESP.
	AppendForwarded(dst []byte, r Request, reply []byte) []byte
}

// job is a forwarded command. It is its session's [session.Deferred] until its calls have ended.
type job struct {
	conn    *Conn
	request Request
	// message is what its calls have in common.
	message forward.Message
	write   bool
	calls   int
	// worst is the outcome to report, and applied says that a call has had its effect.
	worst   forward.Outcome
	applied bool

	// The reply is gathered in one of these three. size counts it.
	reply    []byte
	scatter  *scatter
	iterator *command.ClusterIterator
	size     int
	// transaction is set if the reply has to be adopted.
	transaction *command.Transaction
}

// newJob takes the next place in the order of replies.
func (c *Conn) newJob(r Request, kind forward.Kind, write bool, durability oc.Durability) *job {
	if c.forwarding.caller == nil {
		c.forwarding.caller = c.forwarder.NewCaller()
	}
	j := &job{conn: c, request: r, write: write, message: forward.Message{Kind: kind, Durability: c.Durability(durability), Version: c.Client.Version}}
	c.Session.Defer(j)
	return j
}

func (j *job) call(part int, slot hashmask.Slot, body []byte, watch *forward.Watch) {
	k := &forward.Call{Message: j.message, Job: j, Part: part, Write: j.write}
	k.Slot, k.Body = slot, body
	j.calls++
	j.conn.forwarding.caller.Submit(k, watch)
}

func (j *job) nextRange() {
	if body, first, last, more := j.iterator.Next(); more {
		j.message.Last = last
		j.call(0, first, body, nil)
	}
}

// Done implements [forward.Job].
func (j *job) Done(k *forward.Call, outcome forward.Outcome, reply []byte) {
	c := j.conn
	if j.calls, j.worst = j.calls-1, max(j.worst, outcome); outcome != forward.Answered || c.Session.IsGone() {
		return
	}
	if j.applied = true; j.write && c.writes != nil {
		c.writes.noteForwarded(k.Slot.Hash().Leaf(), j.message.Durability)
	}
	c.forwarding.replies -= j.size
	switch {
	case j.scatter != nil:
		j.scatter.add(k.Part, reply)
		j.size = j.scatter.size
	case j.iterator != nil:
		in := oc.NewReader(reply)
		j.iterator.Add(hashmask.Slot(in.Short()), in.Rest())
		j.size = j.iterator.Size()
		j.nextRange()
	default:
		j.reply, j.size = bytes.Clone(reply), len(reply)
	}
	c.forwarding.replies += j.size
	c.Session.Measure()
}

// Lead lets the job have large replies.
func (j *job) Lead() { j.conn.forwarding.caller.Lead(j) }

func (j *job) Ready() bool { return j.calls == 0 }

func (j *job) AppendReply(dst []byte) []byte {
	c := j.conn
	c.forwarding.replies -= j.size
	c.forwarding.caller.Lead(nil)
	switch translator, translates := c.responder.(Translator); {
	case j.worst != forward.Answered:
		return c.responder.AppendFailure(dst, j.request, j.failure())
	case translates:
		return translator.AppendForwarded(dst, j.request, j.appendGathered(nil))
	}
	return j.appendGathered(dst)
}

func (j *job) appendGathered(dst []byte) []byte {
	switch c := j.conn; {
	case j.scatter != nil:
		return j.scatter.appendReply(dst)
	case j.iterator != nil:
		return j.iterator.AppendReply(dst, c.Client.Version)
	case j.transaction != nil:
		return c.Runner.Adopt(dst, &c.Client, j.transaction, j.reply)
	}
	return append(dst, j.reply...)
}

func (j *job) failure() Failure {
	switch {
	case j.worst == forward.Unknown:
		j.conn.writes.doubt()
		return OutcomeUnknown
	case j.write && j.applied:
		j.conn.writes.doubt()
		return PartlyApplied
	case j.worst == forward.Lost:
		return Lost
	case j.worst == forward.TooFewCopies:
		return TooFewCopies
	case j.worst == forward.OutOfMemory:
		return OutOfMemory
	}
	return NotReady
}
