package session

import (
	"bytes"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// forwarding is the state of a session that has forwarded a command.
type forwarding struct {
	caller *forward.Caller
	watch  *forward.Watch
	// replies is the bytes that its jobs keep.
	replies int
	// barrier says that no command starts until the last job is answered.
	barrier bool
}

func (f *forwarding) load() (calls, size int) {
	if f.caller == nil {
		return 0, 0
	}
	calls, size = f.caller.Load()
	return calls, size + f.replies
}

// job is a forwarded command. It stands among the held replies until its calls have ended.
type job struct {
	session *session
	request request
	// message is what its calls have in common.
	message forward.Message
	write   bool
	calls   int
	// worst is the outcome to report, and applied says that a call has had its effect.
	worst   forward.Outcome
	applied bool

	// The reply is gathered in one of these three. size counts it.
	reply []byte
	span  *command.Span
	tour  *command.Tour
	size  int
	// transaction is set if the reply has to be adopted.
	transaction *command.Transaction
}

// isRemote reports whether a command on a slot has to be forwarded. It also has to
// while earlier ones are, since it would overtake them.
func (c *session) isRemote(slot hashmask.Slot) bool {
	m, caller := c.set.backend.Map(), c.forwarding.caller
	return m != nil && (m.BucketOf(slot.Hash().Leaf()).Primary != c.set.backend.Self() || caller != nil && caller.Pending(slot))
}

// newJob takes the next place in the order of replies.
func (c *session) newJob(r request, kind forward.Kind, write bool, durability opencluster.Durability) *job {
	if c.forwarding.caller == nil {
		c.forwarding.caller = c.set.forwarder.NewCaller()
	}
	if durability == opencluster.DefaultDurability {
		durability = c.set.backend.Durability()
	}
	j := &job{session: c, request: r, write: write, message: forward.Message{Kind: kind, Durability: durability, Version: c.client.Version}}
	end := len(c.held.bytes)
	c.held.replies = append(c.held.replies, heldReply{job: j, start: end, end: end})
	return j
}

// forwardOne forwards a command that is one call. It returns nil if it has refused it.
func (c *session) forwardOne(r request, kind forward.Kind, write bool, body []byte, watch *forward.Watch) *job {
	if problem := tooLongToForward(body); problem != "" {
		c.fail(r, problem)
		return nil
	}
	j := c.newJob(r, kind, write, opencluster.DefaultDurability)
	// A transaction cannot be tried with a small reply, as it does not stop half way.
	j.message.Large = kind == forward.Transaction
	j.call(0, r.slot, body, watch)
	return j
}

func tooLongToForward(body []byte) (problem string) {
	if len(body) > forward.MaxBody {
		return fmt.Sprintf("ERR the request is longer than the limit of %d bytes", forward.MaxBody)
	}
	return ""
}

func (j *job) call(part int, slot hashmask.Slot, body []byte, watch *forward.Watch) {
	k := &forward.Call{Message: j.message, Job: j, Part: part, Write: j.write}
	k.Slot, k.Body = slot, body
	j.calls++
	j.session.forwarding.caller.Submit(k, watch)
}

// startTour runs a command on the whole cluster, after all earlier ones and before
// all later ones. The first is so because a large call waits until its job leads.
func (c *session) startTour(r request, tour *command.Tour, write bool) {
	j := c.newJob(r, forward.Leg, write, opencluster.DefaultDurability)
	j.tour, j.message.Large, j.message.Version, c.forwarding.barrier = tour, true, resp.RESP2, true
	j.nextLeg()
}

func (j *job) nextLeg() {
	if body, first, last, more := j.tour.Next(); more {
		j.message.Last = last
		j.call(0, first, body, nil)
	}
}

// Done implements forward.Job.
func (j *job) Done(k *forward.Call, outcome forward.Outcome, reply []byte) {
	c := j.session
	if j.calls, j.worst = j.calls-1, max(j.worst, outcome); outcome != forward.Answered || c.gone {
		return
	}
	if j.applied = true; j.write {
		c.written.noteForwarded(k.Slot.Hash().Leaf(), j.message.Durability)
	}
	c.forwarding.replies -= j.size
	switch {
	case j.span != nil:
		j.span.Add(k.Part, reply)
		j.size = j.span.Size()
	case j.tour != nil:
		in := opencluster.NewReader(reply)
		j.tour.Add(hashmask.Slot(in.Short()), in.Rest())
		j.size = j.tour.Size()
		j.nextLeg()
	default:
		j.reply, j.size = bytes.Clone(reply), len(reply)
	}
	c.forwarding.replies += j.size
	c.measure()
}

// lead lets the oldest job have large replies, once the client has taken the earlier ones.
func (c *session) lead() {
	if q := &c.held; q.len() > 0 && q.replies[q.next].job != nil && c.conn.Unsent() < limits.ClientOutput {
		c.forwarding.caller.Lead(q.replies[q.next].job)
	}
}

// appendReply appends the reply of a job whose calls have ended.
func (j *job) appendReply(dst []byte) []byte {
	c := j.session
	c.forwarding.replies -= j.size
	c.forwarding.barrier = c.forwarding.barrier && c.held.len() > 0
	c.forwarding.caller.Lead(nil)
	switch {
	case j.worst != forward.Answered:
		return j.appendFailure(dst)
	case j.request.isNMDB():
		return c.appendForwardedNMDB(dst, j)
	case j.span != nil:
		return j.span.AppendReply(dst)
	case j.tour != nil:
		return j.tour.AppendReply(dst, c.client.Version)
	case j.transaction != nil:
		return c.set.runner.Adopt(dst, &c.client, j.transaction, j.reply)
	}
	return append(dst, j.reply...)
}

func (j *job) appendFailure(dst []byte) []byte {
	why := notReady
	switch {
	case j.worst == forward.Unknown:
		why, j.session.written.doubtful = outcomeUnknown, true
	case j.write && j.applied:
		why, j.session.written.doubtful = partlyApplied, true
	case j.worst == forward.Lost:
		why = lost
	case j.worst == forward.TooFewCopies:
		why = tooFewCopies
	case j.worst == forward.OutOfMemory:
		why = outOfMemory
	}
	if j.message.Kind == forward.Transaction && (why == outOfMemory || why == tooFewCopies) {
		word, _, text := why.describe()
		return resp.AppendError(dst, command.Aborted(word+" "+text))
	}
	return j.request.appendFailure(dst, why)
}

// stopForwarding lets go of what a closed session had on either end of a link.
func (c *session) stopForwarding() {
	if c.forwarding.caller != nil {
		c.forwarding.caller.Close()
	}
	if c.relay != nil {
		for id := range c.relay.guests {
			c.dropGuest(id)
		}
	}
	if c.piped {
		c.set.pipes--
	}
}
