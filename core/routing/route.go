package routing

import (
	"container/heap"
	"fmt"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// route sends a call on its way, and those that waited for it in its lane. The
// call must not be pinned.
func (c *Client) route(k *call) {
	next := k.behind
	c.dispatch(k)
	c.release(next)
}

func (c *Client) dispatch(k *call) {
	c.detach(k)
	k.redirects = 0
	if c.isSpent(k) {
		c.pause(k)
		return
	}
	if k.Address != "" {
		c.server(k.Address).enqueue(k)
		return
	}
	if c.routes == nil {
		return
	}
	owners := c.table.Lookup(k.Hash)
	k.primary = c.members[owners[0]]
	if k.ahead != nil {
		c.follow(k)
	} else {
		c.lead(k, owners)
	}
	if k.lane != nil && !k.once && !k.parked {
		k.leaveLane()
	}
}

// lead takes a call to the first of its bucket's owners that may be up.
func (c *Client) lead(k *call, owners []uint16) {
	for _, owner := range owners {
		s := c.members[owner]
		if s.failures == 0 {
			s.enqueue(k)
			return
		}
		s.connect()
		k.obstacle = k.primary.obstacle
	}
	c.pause(k)
}

// pause holds a call back before it is routed afresh.
func (c *Client) pause(k *call) {
	c.detach(k)
	k.resumeAt = c.host.Now + c.backOff(k.pauses, maxPause)
	k.pauses++
	if k.setbacks++; c.isSpent(k) {
		// The tick ends it: the caller may be in the middle of a list of calls.
		k.resumeAt = c.host.Now
	}
	heap.Push(&c.paused, k)
	c.host.WakeAt(k.resumeAt)
	c.doubtMap(k)
}

// isSpent reports whether a call may not be tried again.
func (c *Client) isSpent(k *call) bool {
	return c.maxRetries != 0 && k.setbacks > max(c.maxRetries, 0) || c.isUnwanted(k)
}

// isUnwanted reports whether a call is a try that has taken nothing, for a wait that is over.
func (c *Client) isUnwanted(k *call) bool {
	return k.wait != nil && k.wait.isOver(c.host.Now) && !k.inDoubt()
}

// doubtMap looks for a newer map when a call is stuck: the nodes that the
// client listens to may be cut off from the rest. The bucket's backups are the
// first to know of a failover, but they may all be gone as well.
func (c *Client) doubtMap(k *call) {
	if k.primary == nil {
		return
	}
	for _, backup := range c.table.Lookup(k.Hash)[1:] {
		c.members[backup].connect()
	}
	stuckFor := c.host.Now - (k.deadline - c.timeout)
	if stuckFor >= maxPause && c.host.Now-c.discovery.last >= min(c.silence, 4*maxPause) {
		c.askAnother()
	}
}

// redirect follows a TryElsewhere.
func (c *Client) redirect(k *call, address string) {
	k.redirects++
	lastTry := c.maxRetries != 0 && k.setbacks >= c.maxRetries
	if lastTry || k.redirects > maxRedirects || k.ahead != nil || c.byAddress[address] == nil && len(c.servers) >= maxServers {
		c.pause(k)
		return
	}
	s := c.server(address)
	if s.failures > 0 {
		s.connect()
		k.obstacle = s.obstacle
		c.pause(k)
		return
	}
	k.setbacks++
	c.detach(k)
	s.enqueue(k)
	c.release(k.behind)
}

// answer acts on the reply to a call. An error means that the reply is garbage.
func (c *Client) answer(l *link, reply opencluster.Frame) error {
	k := c.calls[reply.ID]
	if k == nil || k.Write && !k.once && k.link != l {
		return nil
	}
	if reply.ReplyTo != k.wireCommand() {
		return fmt.Errorf("a reply to command %d where %d was sent", reply.ReplyTo, k.wireCommand())
	}
	v, err := judge(reply)
	if err != nil {
		return err
	}
	if k.wait != nil {
		k.wait.unanswered--
	}
	if k.silentOn == l {
		k.silentOn = nil
	}
	if k.sentOn == l {
		k.sentOn = nil
	}
	if k.unsettled > 0 && v.outcome != Unknown && reply.Command != opencluster.Result && reply.Command != opencluster.LockResult {
		// This sending was not applied, which says nothing of the others.
		if k.unsettled--; k.unsettled > 0 && v.outcome == Answered {
			v = verdict{outcome: Refused, predicate: "turned a retry down: " + quote(v.message), final: true}
		}
	}
	switch l.answering = k; {
	case v.outcome == Answered:
		// A call that has since been sent elsewhere may take this answer too:
		// it was given within the call's life.
		reply.ReplyTo, reply.Payload = k.Command, l.conn.Keep(reply.Payload)
		c.finish(k, Result{Reply: reply})
	case k.link != l:
	case c.isUnwanted(k):
		// Sent on, it might take an element that nobody is there for.
		c.giveUp(k, errCancelled)
	case reply.Command == opencluster.Diverted:
		c.divert(k)
	default:
		c.retry(k, v)
	}
	l.answering = nil
	return nil
}

// retry acts on a reply that did not answer the call's latest sending.
func (c *Client) retry(k *call, v verdict) {
	l := k.link
	k.obstacle = obstacle{l.server.address, v.predicate}
	hopeless := v.final && k.unsettled > 0 && (k.silentOn == nil || k.silentOn.conn.IsClosed())
	switch {
	case hopeless, v.outcome == Unknown && k.pinned():
		c.finish(k, Result{Outcome: Unknown, Err: k.obstacle.err()})
	case k.Address != "", v.predicate == needsPassword:
		c.detach(k)
		c.giveUp(k, k.obstacle.err())
	case v.elsewhere != "":
		c.redirect(k, v.elsewhere)
	default:
		// A write that only looked old goes again, with a better idea of the time.
		if v.final && l.state == open && l.clock.askedAt <= l.clock.heardAt {
			l.askClock()
		}
		c.pause(k)
	}
}

// verdict is what a reply says of one attempt.
type verdict struct {
	outcome   Outcome
	predicate string
	elsewhere string
	// message is that of a failure which is an answer.
	message []byte
	// final says that no retry will tell what became of earlier sendings.
	final bool
}

func judge(reply opencluster.Frame) (verdict, error) {
	in := opencluster.NewReader(reply.Payload)
	switch reply.Command {
	case opencluster.TryElsewhere:
		address := string(in.Bytes())
		if err := in.Done(); err != nil {
			return verdict{}, err
		}
		if checkAddress(address) != nil {
			return verdict{outcome: Refused, predicate: "redirected to " + quote([]byte(address))}, nil
		}
		return verdict{outcome: Refused, predicate: "redirected to " + address, elsewhere: address}, nil
	case opencluster.Diverted:
		return verdict{outcome: Refused}, nil
	case opencluster.FailInfo:
		code, message := opencluster.Code(in.Int()), in.Bytes()
		switch code {
		case opencluster.CodeUnavailable, opencluster.CodeTooFewCopies, opencluster.CodeOutOfOrder, opencluster.CodeForgotten:
			return verdict{outcome: Refused, predicate: "refused: " + quote(message), final: code == opencluster.CodeForgotten}, in.Done()
		case opencluster.CodeUnauthorized:
			return verdict{outcome: Refused, predicate: needsPassword}, in.Done()
		case opencluster.CodeOutcomeUnknown:
			return verdict{outcome: Unknown, predicate: "could not confirm it: " + quote(message)}, in.Done()
		}
		return verdict{message: message}, in.Done()
	}
	return verdict{}, nil
}

// quote makes a node's words fit for an error.
func quote(text []byte) string {
	const longest = 300
	return strconv.Quote(string(text[:min(len(text), longest)]))
}
