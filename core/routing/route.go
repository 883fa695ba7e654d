package routing

import (
	"bytes"
	"container/heap"
	"fmt"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// route sends a call on its way. The call must not be in doubt.
func (c *Client) route(k *call) {
	c.detach(k)
	k.redirects = 0
	if k.Address != "" {
		c.server(k.Address).enqueue(k)
		return
	}
	if c.routes == nil {
		return
	}
	owners := c.table.Lookup(k.Hash)
	k.primary = c.members[owners[0]]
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
	heap.Push(&c.paused, k)
	c.host.WakeAt(k.resumeAt)
	c.doubtMap(k)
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
	if stuckFor >= maxPause && c.host.Now-c.search.last >= min(c.silence, 4*maxPause) {
		c.askAnother()
	}
}

// redirect follows a TryElsewhere.
func (c *Client) redirect(k *call, address string) {
	k.redirects++
	if k.redirects > maxRedirects || c.byAddress[address] == nil && len(c.servers) >= maxServers {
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
	c.detach(k)
	s.enqueue(k)
}

// answer acts on the reply to a call. An error means that the reply is garbage.
func (c *Client) answer(l *link, reply opencluster.Frame) error {
	k := c.calls[reply.ID]
	if k == nil || k.Write && k.link != l {
		return nil
	}
	if reply.ReplyTo != k.Command {
		return fmt.Errorf("a reply to command %d where %d was sent", reply.ReplyTo, k.Command)
	}
	v, err := judge(reply)
	switch {
	case err != nil:
		return err
	case v.outcome == Answered:
		// A read that has since been sent elsewhere may take this answer too:
		// it was given within the call's life.
		reply.Payload = bytes.Clone(reply.Payload)
		c.finish(k, Result{Reply: reply})
		return nil
	case k.link != l:
		return nil
	}
	k.obstacle = obstacle{l.server.address, v.predicate}
	switch {
	case v.outcome == Unknown && k.Write:
		c.finish(k, Result{Outcome: Unknown, Err: k.obstacle.err()})
	case k.Address != "":
		c.finish(k, Result{Outcome: Refused, Err: k.obstacle.err()})
	case v.elsewhere != "":
		c.redirect(k, v.elsewhere)
	default:
		c.pause(k)
	}
	return nil
}

// verdict is what a reply says of one attempt.
type verdict struct {
	outcome   Outcome
	predicate string
	elsewhere string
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
		return verdict{Refused, "redirected to " + address, address}, nil
	case opencluster.FailInfo:
		code, message := opencluster.Code(in.Int()), in.Bytes()
		switch code {
		case opencluster.CodeUnavailable, opencluster.CodeTooFewCopies:
			return verdict{outcome: Refused, predicate: "refused: " + quote(message)}, in.Done()
		case opencluster.CodeOutcomeUnknown:
			return verdict{outcome: Unknown, predicate: "could not confirm it: " + quote(message)}, in.Done()
		}
		return verdict{}, in.Done()
	}
	return verdict{}, nil
}

// quote makes a node's words fit for an error.
func quote(text []byte) string {
	const longest = 300
	return strconv.Quote(string(text[:min(len(text), longest)]))
}
