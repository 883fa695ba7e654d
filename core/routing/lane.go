package routing

import (
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// lane holds a client's unfinished exactly-once writes to one leaf, in the order
// of their calls. The node applies each only after the one before, so the first
// alone is routed, and the others follow it to the same connection or are parked.
// A read is in the lane only while it is parked behind one that is.
type lane struct{ first, last *call }

// appliesOnce reports whether the node keeps a record of a request.
func (r *Request) appliesOnce() bool {
	return r.isLock() || r.Command == opencluster.Do && r.Write && !r.Keyless && r.Address == ""
}

func (r *Request) isLock() bool {
	return r.Command == opencluster.Lock || r.Command == opencluster.Unlock
}

// joinLane puts a new call in its lane, if it belongs in one.
func (c *Client) joinLane(k *call) {
	if !k.once && (c.parked == 0 || k.Command != opencluster.Do || k.Address != "") {
		return
	}
	l := &c.lanes[k.Hash.Leaf()]
	switch {
	case !k.once && (l.last == nil || !l.last.parked):
		return
	case l.last == nil:
		l.first = k
	default:
		k.ahead, l.last.behind, k.turn = l.last, k, l.last.turn+1
	}
	k.lane, l.last = l, k
}

func (k *call) leaveLane() {
	if k.ahead != nil {
		k.ahead.behind = k.behind
	} else {
		k.lane.first = k.behind
	}
	if k.behind != nil {
		k.behind.ahead = k.ahead
	} else {
		k.lane.last = k.ahead
	}
	k.lane, k.ahead, k.behind = nil, nil, nil
}

// mayFollow reports whether a call in a lane may go on its way now.
func (k *call) mayFollow() bool {
	if k.ahead == nil {
		return true
	}
	s := k.ahead.server
	return k.turn-k.lane.first.turn < laneWindow && s != nil && s.failures == 0 && (k.ahead.link == nil || k.ahead.link == s.link || k.ahead.link.detour != nil)
}

// follow sends a detached call after the one ahead of it, or parks it.
func (c *Client) follow(k *call) {
	if k.mayFollow() {
		k.ahead.server.enqueue(k)
		return
	}
	k.parked = true
	c.parked++
}

// release sends on the calls of a lane that need wait no longer, from k on.
func (c *Client) release(k *call) {
	for k != nil && k.server == nil && k.mayFollow() {
		next := k.behind
		c.dispatch(k)
		k = next
	}
}

// advance follows the end of a call in a lane.
func (c *Client) advance(l *lane) {
	for k := l.first; k != nil && c.parked > 0; k = k.behind {
		if k.turn-l.first.turn >= laneWindow {
			return
		}
		if k.parked {
			c.release(k)
			return
		}
	}
}

// stamp returns the header of a call that is about to be sent on a link.
func (c *Client) stamp(k *call, l *link) opencluster.Once {
	if k.unsettled == 0 {
		k.born = c.host.Now
	}
	if k.sentOn != nil {
		k.silentOn = k.sentOn
	}
	k.sentOn = l
	k.unsettled++
	once := opencluster.Once{Client: c.identity, Number: uint64(k.id), Oldest: uint64(k.lane.first.id), Born: l.clock.notAfter(k.born)}
	if k.ahead != nil {
		once.After = uint64(k.ahead.id)
	}
	return once
}
