package tracking

import (
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// About what a key takes in the table or in a queue beside its bytes, and what each of its readers does.
const keyOverhead, readerOverhead = 96, 64

// leastWork is how many invalidations get on in a step that has no time left.
const leastWork = 64

// reader is a tracking client, by its node's number for it. link is nil for one of this node's.
type reader struct {
	link *Link
	id   uint64
}

// entry is a key that has been read. It has a set of its readers once they are many.
type entry struct {
	readers []reader
	set     map[reader]bool
}

// change is a key whose readers have yet to be told.
type change struct {
	key     string
	readers []reader
	writer  reader
	// broadcast says that those who track its prefix are still to be added, and remote that it is another node's key.
	broadcast, remote bool
}

// Service is a node's table and its tracking clients.
type Service struct {
	*dispatch.Dispatcher
	forwarder *forward.Forwarder
	observes  bool

	table map[string]*entry
	size  int
	// reigns has that of each leaf that has been read from, and leaves lists those.
	reigns map[hashmask.Leaf]clustermap.Epoch
	leaves []hashmask.Leaf

	changes     []change
	changesSize int
	// drops says who is to drop their caches.
	drops audience

	clients  []*client
	byID     map[uint64]*client
	lastID   uint64
	prefixes prefixes
	links    []*Link
	// listeners counts the links that want the changes to a prefix.
	listeners int
	// due has the connections with invalidations to push.
	due []sink
	// wasDeaf says that some primary has not been listened to since droppedAt.
	wasDeaf   bool
	droppedAt time.Duration
}

// audience is some of the tracking clients. Each includes those before it.
type audience uint8

const (
	nobody audience = iota
	// remotePrefixes track prefixes on the standalone port, which forwarded is all the clients of.
	remotePrefixes
	forwarded
	everyone
)

// New returns a service that costs nothing until a client tracks.
func New(d *dispatch.Dispatcher, forwarder *forward.Forwarder) *Service {
	s := &Service{Dispatcher: d, forwarder: forwarder, byID: map[uint64]*client{}}
	forwarder.Caches = caches{s}
	return s
}

func (s *Service) observe() {
	if !s.observes {
		s.observes = true
		s.Observe(s.changed)
	}
}

// read remembers a key, or with nil only its leaf.
func (s *Service) read(by reader, leaf hashmask.Leaf, key []byte) {
	if s.size > limits.Tracked {
		s.forgetAll()
	}
	if s.table == nil {
		s.table, s.reigns = map[string]*entry{}, map[hashmask.Leaf]clustermap.Epoch{}
	}
	if _, known := s.reigns[leaf]; !known {
		s.reigns[leaf], s.leaves = s.Backend.Map().BucketOf(leaf).Reign, append(s.leaves, leaf)
	}
	if key == nil {
		return
	}
	s.Host.Work.Add(2*work.Item + work.OfBytes(2*len(key)))
	e := s.table[string(key)]
	if e == nil {
		e = new(entry)
		s.table[string(key)], s.size = e, s.size+keyOverhead+len(key)
	}
	if e.add(by) {
		s.size += readerOverhead
	}
}

func (e *entry) add(r reader) (added bool) {
	const few = 8
	if e.set[r] || e.set == nil && slices.Contains(e.readers, r) {
		return false
	}
	switch e.readers = append(e.readers, r); {
	case e.set != nil:
		e.set[r] = true
	case len(e.readers) > few:
		e.set = map[reader]bool{}
		for _, r := range e.readers {
			e.set[r] = true
		}
	}
	return true
}

// changed is the keyspace's observer. As in Redis, a name stands for its key in every database.
func (s *Service) changed(leaf hashmask.Leaf, space store.Space, key []byte, cause keyspace.Cause) {
	if len(s.clients)+len(s.links) == 0 || !space.IsNamed() {
		return
	}
	if key == nil {
		s.forgetAll()
		return
	}
	s.Host.Work.Add(work.Item + work.OfBytes(len(key)))
	e, c := s.table[string(key)], change{broadcast: s.prefixes.any() || s.listeners > 0}
	if e == nil && !c.broadcast {
		return
	}
	if c.key = string(key); e != nil {
		delete(s.table, c.key)
		c.readers, s.size = e.readers, s.size-keyOverhead-len(key)-readerOverhead*len(e.readers)
	}
	if by := s.Running; by != nil && cause == keyspace.Written {
		c.writer.link, _ = by.Recorder.(*Link)
		c.writer.id = by.ID
		// A draft's writes come after all its reads, so this client may have read what it wrote. It is told nothing now.
		if by.Several && (by.NoLoop || c.writer.link != nil) && slices.Contains(c.readers, c.writer) {
			s.queue(c)
			s.read(c.writer, leaf, key)
			return
		}
	}
	s.queue(c)
}

func (s *Service) queue(c change) {
	if s.changesSize > limits.Tracked {
		s.forgetAll()
	}
	s.changes, s.changesSize = append(s.changes, c), s.changesSize+keyOverhead+len(c.key)+readerOverhead*len(c.readers)
}

// forgetAll empties the table, and has everyone drop their caches.
func (s *Service) forgetAll() {
	s.table, s.reigns, s.leaves, s.size = nil, nil, nil, 0
	s.changes, s.changesSize, s.drops = nil, 0, everyone
}

// Settle pushes a turn's worth of invalidations. No request may be running.
func (s *Service) Settle() {
	if s.drops != nobody {
		s.dropCaches()
	}
	for done := 0; len(s.changes) > 0; done++ {
		if done >= leastWork && s.Host.Work.Spent() {
			s.Host.WakeAt(s.Host.Now)
			break
		}
		s.tellNext(&s.changes[0])
	}
	if len(s.due) > 0 {
		s.push()
	}
}

func (s *Service) tellNext(c *change) {
	s.Host.Work.Items(1)
	if c.broadcast {
		before := len(c.readers)
		s.addListeners(c)
		s.changesSize += readerOverhead * (len(c.readers) - before)
	}
	if len(c.readers) == 0 {
		s.changesSize -= keyOverhead + len(c.key)
		*c, s.changes = change{}, s.changes[1:]
		return
	}
	to, writer := c.readers[0], uint64(0)
	if c.readers, s.changesSize = c.readers[1:], s.changesSize-readerOverhead; c.writer.link == to.link {
		writer = c.writer.id
	}
	if to.link != nil {
		to.link.invalidate(forward.Invalidation{Tracker: to.id, Writer: writer, Key: c.key})
	} else if client := s.byID[to.id]; client != nil && (writer != to.id || !client.NoLoop) {
		client.invalidate(c.key)
	}
}

func (s *Service) addListeners(c *change) {
	c.broadcast = false
	for tracker := range s.prefixes.matching(c.key, &s.Host.Work) {
		if !c.remote || tracker.conn.Client.Standalone {
			c.readers = append(c.readers, reader{id: tracker.ID})
		}
	}
	for i := 0; !c.remote && s.listeners > 0 && i < len(s.links); i++ {
		if l := s.links[i]; l.listens && strings.HasPrefix(c.key, l.prefix) {
			c.readers = append(c.readers, reader{link: l})
		}
		s.Host.Work.Visits(1)
	}
}

func (s *Service) dropCaches() {
	s.Host.Report(event.CachesDropped)
	s.Host.Work.Visits(len(s.clients) + len(s.links))
	for _, c := range s.clients {
		if s.drops == everyone || c.conn.Client.Standalone && (s.drops == forwarded || c.Broadcast) && !c.starting {
			c.dropAll(s, c)
		}
	}
	for i := 0; s.drops == everyone && i < len(s.links); i++ {
		s.links[i].dropAll(s, s.links[i])
	}
	s.drops = nobody
}

// push leaves in due those that cannot take anything now. What changes that brings another Settle.
func (s *Service) push() {
	done := 0
	s.due = slices.DeleteFunc(s.due, func(to sink) bool {
		if s.Host.Work.Visits(1); done >= leastWork && s.Host.Work.Spent() {
			s.Host.WakeAt(s.Host.Now)
			return false
		}
		if !to.push() {
			return false
		}
		done++
		return true
	})
}

// Review is due every heartbeat, and when the map changes.
func (s *Service) Review() {
	if !s.observes {
		return
	}
	m := s.Backend.Map()
	s.Host.Work.Visits(3 * len(s.leaves))
	if slices.ContainsFunc(s.leaves, func(leaf hashmask.Leaf) bool {
		return !s.Backend.Leads(leaf) || m.BucketOf(leaf).Reign != s.reigns[leaf]
	}) {
		s.forgetAll()
	}
	deaf := !s.forwarder.IsListening()
	if s.wasDeaf && (!deaf || s.Host.Now-s.droppedAt >= s.Lease()) {
		s.drops, s.droppedAt = max(s.drops, remotePrefixes), s.Host.Now
	}
	s.wasDeaf = deaf
}

// left follows the end of a client or a link.
func (s *Service) left() {
	if len(s.clients)+len(s.links) == 0 {
		s.forgetAll()
		s.drops = nobody
	}
}

// caches is the service as its node's forwarding links see it.
type caches struct{ *Service }

func (s caches) InUse() bool { return len(s.clients) > 0 }
func (s caches) Drop()       { s.drops = max(s.drops, forwarded) }

func (s caches) Invalidate(i forward.Invalidation) {
	c := change{key: i.Key, writer: reader{id: i.Writer}, broadcast: i.Tracker == 0, remote: true}
	if i.Tracker != 0 {
		c.readers = []reader{{id: i.Tracker}}
	}
	s.queue(c)
}
