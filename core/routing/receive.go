package routing

import (
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Receive implements host.Handler.
func (l *link) Receive(data []byte) (used int) {
	if l.state == open {
		l.since = l.server.client.host.Now
	}
	for !l.conn.IsClosed() {
		limit := maxFrame
		if l.state < open {
			limit = maxGreeting
		}
		f, n, err := opencluster.Decode(data[used:], limit)
		if n > 0 {
			used += n
			err = l.handle(f)
		}
		switch {
		case err != nil && l.state < open:
			l.abort("does not speak Hashmask's protocol: " + err.Error())
		case err != nil:
			l.abort("broke the protocol: " + err.Error())
		case n == 0:
			l.conn.Expect(opencluster.Size(data[used:]))
			l.server.advanceDetours()
			return used
		}
	}
	return used
}

func (l *link) handle(f opencluster.Frame) error {
	switch {
	case f.ReplyTo == 0:
		return l.obey(f)
	case l.owed == 0:
		return errors.New("a reply to nothing")
	case l.state < open:
		return l.greet(f)
	}
	l.owed--
	var err error
	switch {
	case f.ID == 0 && f.ReplyTo == opencluster.Rejoin && len(l.rejoining) > 0:
		l.rejoining[0].rejoins, l.rejoining = 0, l.rejoining[1:]
	case f.ID == 0:
		// An ID of 0 is the link's own.
		err = l.hearClock(f)
	case f.Command == opencluster.Diverted:
		err = errors.Join(l.hearDiverted(f), l.server.client.answer(l, f))
	default:
		err = l.server.client.answer(l, f)
	}
	if err == nil {
		l.closeIfDrained()
	}
	return err
}

// greet opens the link on the reply to WatchMap.
func (l *link) greet(f opencluster.Frame) error {
	s := l.server
	if f.ReplyTo == opencluster.Auth && l.owed > 1 {
		return l.hearLogin(f)
	}
	unfit, err := l.readGreeting(f)
	if err != nil {
		return err
	}
	if unfit == needsPassword {
		l.deny(unfit)
		return nil
	}
	l.state, l.since, l.owed = open, s.client.host.Now, 0
	if l.clock = (clock{heardAt: l.since, askedAt: l.since}); l.isSide {
		if unfit != "" {
			l.abort(unfit)
		}
		return nil
	}
	s.client.report(Event{Kind: Connected, Address: s.address})
	s.client.discovery.watched = false
	if unfit == "" {
		s.failures = 0
		l.request(opencluster.Frame{Command: opencluster.Share})
		l.pump()
		return nil
	}
	// A node outside the cluster gets only the calls that name it.
	s.fail(unfit)
	l.pump()
	l.drain()
	return nil
}

// readGreeting says why the node is not a member of the client's cluster, if it is not.
func (l *link) readGreeting(f opencluster.Frame) (unfit string, err error) {
	if f.ReplyTo != opencluster.WatchMap {
		return "", fmt.Errorf("a reply to command %d, which was not sent", f.ReplyTo)
	}
	if f.Command == opencluster.MapData {
		if err = l.server.client.adopt(f.Payload); errors.Is(err, errOtherCluster) {
			return "belongs to another cluster", nil
		}
		return "", err
	}
	v, err := judge(f)
	if v.predicate == "" {
		return "has no cluster map to give", err
	}
	return v.predicate, err
}

// obey answers a command from the node.
func (l *link) obey(f opencluster.Frame) error {
	if l.conn.Unsent() > l.outputLimit {
		return errors.New("it sends commands and reads no replies")
	}
	switch f.Command {
	case opencluster.Goodbye:
		l.partWays(f)
		return nil
	case opencluster.Wake:
		return l.hearWake(f)
	case opencluster.MapUpdate:
		if err := l.server.client.adopt(f.Payload); err != nil {
			return err
		}
		fallthrough
	case opencluster.Ping:
		l.conn.Out = f.Reply(opencluster.Ack).Append(l.conn.Out)
	default:
		l.conn.Out = opencluster.AppendUnknown(l.conn.Out, f)
	}
	l.conn.Flush()
	return nil
}

func (l *link) partWays(goodbye opencluster.Frame) {
	l.farewell = goodbye.Reply(opencluster.Ack)
	switch l.state {
	case opening, overdue:
		l.abort(leaving)
	case open:
		// A side link's goodbye may be from a node that has been replaced since. The shared
		// link ends all the same, as only the greeting on a new one clears the failure.
		s := l.server
		if s.fail(leaving); s.link != nil && s.link.state == open {
			s.link.drain()
		}
	}
}
