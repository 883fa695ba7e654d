package nmdb

import (
	"bytes"
	"errors"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Service is what all of a node's nmdb connections share.
type Service struct {
	items Items
	stats stats
}

// Protocol is one connection's, or one sender's of datagrams.
type Protocol struct {
	service   *Service
	conn      *dispatch.Conn
	datagrams bool
}

// Speak makes a connection speak the protocol. With datagrams, each frame stands for one.
func (s *Service) Speak(conn *dispatch.Conn, datagrams bool) {
	conn.Speak(&Protocol{service: s, conn: conn, datagrams: datagrams})
}

func requestOf(q *wire.Request) perform.Request {
	return perform.Request{RequestID: session.RequestID{Number: q.ID, Op: uint16(q.Op)}}
}

// Serve implements [session.Protocol].
func (p *Protocol) Serve(data []byte) int {
	message, n, lost := wire.Cut(data)
	if n == 0 && lost == nil {
		return 0
	}
	if _, isReply := wire.ParseReply(message); isReply && p.datagrams {
		// Two servers would otherwise send each other errors for ever.
		return n
	}
	q, err := wire.ParseRequest(message)
	s, stats := p.conn.Session, &p.service.stats
	switch reason, bad := errors.AsType[wire.Error](err); {
	case bad:
		p.conn.Host.Report(event.ClientBroken)
		stats.countMessage(p.datagrams)
		stats.countError(reason)
		p.fail(q.ID, reason)
	case q.Op == wire.Auth:
		p.auth(&q)
	case q.Op == wire.Stats:
		stats.countMessage(p.datagrams)
		p.reply(requestOf(&q), wire.Reply{Status: wire.OK, Value: stats.encode()})
	default:
		if p.run(&q, message); !s.IsWaiting() {
			stats.countMessage(p.datagrams)
			stats.countRequest(&q)
		}
	}
	if lost != nil {
		s.CloseAfterReplies()
	}
	return n
}

func (p *Protocol) run(q *wire.Request, message []byte) {
	c, r, route, durability := p.conn, requestOf(q), trait.Keyed, oc.DefaultDurability
	if listsKeys(q.Op) {
		route = trait.NodeWide
	}
	if q.Flags&wire.Sync != 0 {
		durability = oc.Synced
	}
	switch r.Slot = hashmask.SlotOf(q.Key); c.Place(route, r.Slot) {
	case dispatch.OverCluster:
		if c.NeedMap(r) {
			c.ForwardIterator(r, keyAfter(q.Key), false)
		}
	case dispatch.AtPrimary:
		c.Forward(r, forward.NMDB, Intent(q) != keyspace.Read, durability, bytes.Clone(message))
	default:
		if tx, reply := p.service.items.Run(c, r, q); tx != nil {
			start := len(*c.Session.Out())
			p.reply(r, reply)
			c.Finish(r, tx, Intent(q), durability, start)
		}
	}
}

func listsKeys(op wire.Op) bool { return op == wire.FirstKey || op == wire.NextKey }
