package tracking

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/connection"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// client is one of this node's connections, while it tracks.
type client struct {
	command.Tracking
	backlog
	service *Service
	conn    *dispatch.Conn
	// target gets its invalidations. It is conn, unless they are redirected.
	target *dispatch.Conn
	index  int
	// starting says that it has not been told OK yet, and off that it tracks no longer.
	starting, off bool
	// detour is what waits for its replies to leave, before it goes to the target.
	detour *detour
}

// Serve answers CLIENT TRACKING.
func (s *Service) Serve(c *dispatch.Conn, call *command.Call) {
	r := dispatch.Request{}
	if !c.Session.InTask() {
		c.Session.Prolong()
		return
	}
	target := c
	wanted, on, problem := connection.ParseTracking(&c.Client, call.Args, func(id int64) bool {
		target = s.Find(id)
		return target != nil
	})
	switch {
	case problem != "":
		c.Fail(r, problem)
		return
	case !on && c.Tracker != nil:
		c.Tracker.Close()
	case on && !c.NeedMap(r):
		return
	case on:
		s.start(c, wanted, target)
	}
	c.Reply(r, command.AppendOK)
}

func (s *Service) start(c *dispatch.Conn, wanted command.Tracking, target *dispatch.Conn) {
	s.observe()
	own, _ := c.Tracker.(*client)
	if own == nil {
		s.lastID++
		own = &client{Tracking: command.Tracking{ID: s.lastID}, service: s, conn: c, index: len(s.clients), starting: true}
		c.Tracker, s.byID[own.ID], s.clients = own, own, append(s.clients, own)
	}
	s.prefixes.remove(own)
	wanted.ID, wanted.Recorder = own.ID, own
	own.Tracking, own.target, c.Client.Tracking = wanted, target, &own.Tracking
	s.prefixes.add(own)
	s.Host.Work.Items(4 * len(own.Prefixes))
	if s.listen(); own.Broadcast && c.Client.Standalone {
		deadline := s.Host.Now + 2*s.Lease()
		c.Session.Await(func() bool { return s.forwarder.IsListening() || s.Host.Now >= deadline })
		s.wasDeaf = s.wasDeaf || !s.forwarder.IsListening()
	}
	own.starting = false
}

func (s *Service) listen() { s.forwarder.Listen(s.prefixes.remote > 0, s.prefixes.common) }

// Record implements [command.Recorder].
func (c *client) Record(id uint64, leaf hashmask.Leaf, key []byte) {
	c.service.read(reader{id: id}, leaf, key)
}

// Size implements [dispatch.Attachment].
func (c *client) Size() int {
	size := c.size
	for _, prefix := range c.Prefixes {
		size += keyOverhead + len(prefix)
	}
	return size
}

// Close implements [dispatch.Attachment].
func (c *client) Close() {
	s, last := c.service, len(c.service.clients)-1
	s.clients[c.index], s.clients[last].index = s.clients[last], c.index
	s.clients[last], s.clients = nil, s.clients[:last]
	delete(s.byID, c.ID)
	s.prefixes.remove(c)
	s.listen()
	c.off, c.conn.Tracker, c.conn.Client.Tracking = true, nil, nil
	s.left()
}

func (c *client) invalidate(key string) { c.add(c.service, c, forward.Invalidation{Key: key}) }

func (c *client) push() (done bool) {
	own := c.conn.Session
	switch {
	case c.off:
	case !mayPush(c.conn) || c.detour != nil:
		return false
	case c.target.Session.IsGone():
		if c.Broken = true; c.conn.Client.Version == resp.RESP3 {
			own.Push(resp.AppendInt(resp.AppendBulk(resp.RESP3.AppendPush(nil, 2), "tracking-redir-broken"), c.Redirect))
		}
	case !c.target.Session.TakesPushes():
		return false
	case c.target != c.conn && own.IsHolding():
		c.detour = &detour{c, c.target, c.encode()}
		own.Defer(c.detour)
	default:
		c.target.Session.Push(c.encode())
		c.target.Session.Measure()
	}
	c.backlog = backlog{}
	return true
}

func (c *client) encode() (out []byte) {
	to := &c.target.Client
	head := resp.AppendBulk(resp.RESP3.AppendPush(nil, 2), "invalidate")
	if to.Version == resp.RESP2 {
		if c.Redirect == 0 || !to.IsSubscriber() {
			return nil
		}
		head = resp.AppendBulk(resp.AppendBulk(resp.AppendArray(nil, 3), "message"), "__redis__:invalidate")
	}
	c.service.Host.Work.Add(2*work.Item + work.OfBytes(4*c.size))
	switch keys := c.pending; {
	case c.all:
		return min(to.Version, c.conn.Client.Version).AppendNull(head)
	case c.Broadcast:
		slices.SortFunc(keys, func(a, b forward.Invalidation) int { return cmp.Compare(a.Key, b.Key) })
		keys = slices.Compact(keys)
		out = resp.AppendArray(head, len(keys))
		for _, i := range keys {
			out = resp.AppendBulk(out, i.Key)
		}
	default:
		for _, i := range keys {
			out = resp.AppendBulk(resp.AppendArray(append(out, head...), 1), i.Key)
		}
	}
	return out
}

// detour keeps invalidations behind a client's replies, though they go to another connection. It is a [session.Deferred].
type detour struct {
	from *client
	to   *dispatch.Conn
	text []byte
}

func (*detour) Lead()       {}
func (*detour) Ready() bool { return true }

func (d *detour) Send(*host.Conn) {
	if d.from.detour = nil; !d.to.Session.IsGone() {
		d.to.Session.Push(d.text)
	}
}
