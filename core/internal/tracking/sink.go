package tracking

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// sink is a connection that is pushed invalidations.
type sink interface {
	// push reports false if they have to wait.
	push() (done bool)
}

// backlog is the invalidations that wait for one.
type backlog struct {
	pending []forward.Invalidation
	size    int
	// all stands for any number, and listed says that the sink is in the service's due.
	all, listed bool
}

func (b *backlog) add(s *Service, owner sink, i forward.Invalidation) {
	if b.all || b.size > limits.Invalidations {
		b.dropAll(s, owner)
		return
	}
	b.pending, b.size = append(b.pending, i), b.size+keyOverhead/2+len(i.Key)
	b.list(s, owner)
}

func (b *backlog) dropAll(s *Service, owner sink) {
	b.pending, b.size, b.all = nil, 0, true
	b.list(s, owner)
}

func (b *backlog) list(s *Service, owner sink) {
	if !b.listed {
		b.listed, s.due = true, append(s.due, owner)
	}
}

// mayPush is false while a request that spans turns may have read, and has yet to take its place among the replies.
func mayPush(c *dispatch.Conn) bool { return !c.Session.IsWorking() && c.Session.TakesPushes() }

// Link is the clients of another node, at the primary's end of a forwarding link.
type Link struct {
	backlog
	service *Service
	conn    *dispatch.Conn
	// tracking is the running message's.
	tracking topic.Tracking
	// With listens, it is told of all keys that have prefix.
	listens bool
	prefix  string
}

// LinkOf returns a relay's.
func (s *Service) LinkOf(c *dispatch.Conn) *Link {
	if c.Tracker == nil {
		l := &Link{service: s, conn: c}
		c.Tracker, s.links = l, append(s.links, l)
		s.observe()
	}
	return c.Tracker.(*Link)
}

// For returns the tracking of a message's client, which is valid until the next call.
func (l *Link) For(m *forward.Message) *topic.Tracking {
	l.tracking = topic.Tracking{Recorder: l, ID: m.Tracker, OptIn: !m.Tracked, Broadcast: m.Broadcast}
	return &l.tracking
}

// Listen sets the prefix of the keys that it is told of, whoever has read them.
func (l *Link) Listen(listens bool, prefix string) {
	if l.listens {
		l.service.listeners--
	}
	if l.listens, l.prefix = listens, prefix; listens {
		l.service.listeners++
	}
}

// Record implements [topic.Recorder].
func (l *Link) Record(id uint64, leaf hashmask.Leaf, key []byte) {
	l.service.read(reader{l, id}, leaf, key)
}

// Size implements [dispatch.Attachment].
func (l *Link) Size() int { return l.size }

// Close implements [dispatch.Attachment].
func (l *Link) Close() {
	s := l.service
	l.Listen(false, "")
	// The table may go on naming it.
	l.conn.Tracker, l.conn = nil, nil
	s.links = slices.DeleteFunc(s.links, func(other *Link) bool { return other == l })
	s.left()
}

func (l *Link) invalidate(i forward.Invalidation) {
	if l.conn != nil {
		l.add(l.service, l, i)
	}
}

func (l *Link) push() (done bool) {
	if l.conn != nil && !mayPush(l.conn) {
		return false
	}
	var out []byte
	if l.all {
		out = oc.Frame{Command: forward.DropCaches}.Append(out)
	}
	for _, i := range l.pending {
		out = i.AppendFrame(out)
	}
	l.service.Host.Work.Bytes(2 * l.size)
	if l.backlog = (backlog{}); l.conn != nil {
		l.conn.Session.Push(out)
	}
	return true
}
