package session

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Backend is the node as its clients need it.
type Backend interface {
	keyspace.Keyspace
	command.Cluster
	// Warm brings keys that are about to be used into the processor's cache.
	Warm([]store.Probe)
	// Leaving reports whether the node is shutting down or has left.
	Leaving() bool
	// Starting reports whether it is still reading its disk, which no command waits for.
	Starting() bool
	// Deputy returns the member to which it sends a leaf's clients meanwhile, or nil.
	Deputy(hashmask.Leaf) *clustermap.Member
	Admin(admin.Request) admin.Reply
	// Published appends the reply to a published server-to-server command.
	Published(dst []byte, f opencluster.Frame) []byte
	// AdoptPeer takes over a connection by setting its Handler.
	AdoptPeer(conn *host.Conn)
}

// How long a command waits for its bucket, and a reply for its ticket.
const (
	waitLeases = 4
	holdLeases = 10
)

// Set is all of a node's client connections.
type Set struct {
	host                 *host.Host
	backend              Backend
	runner               *command.Runner
	waitLimit, holdLimit time.Duration

	door door
	// memory is the sum of the sessions' usage.
	memory int64

	all []*session
	// busy lists the sessions that hold or wait, and some that did until lately.
	busy []*session
	// running is set during a command. The backend may call back then, and must
	// not start another command or write into the middle of a reply.
	running  bool
	stopping bool
	ahead    lookahead
	// args is the running command's.
	args [][]byte
	// once is the running command's too, if it came with one.
	once opencluster.Once
	// work is what node-wide commands have done since a session last began to run.
	work                 int
	topology, topology32 topology
	watched              watchedKeys

	forwarder *forward.Forwarder
	// pipes counts the sessions that serve this node's own forwarding.
	pipes     int
	nmdbStats nmdbStats
}

// NewSet returns a set with no connections. Its timeouts derive from lease.
func NewSet(h *host.Host, backend Backend, lease time.Duration) *Set {
	s := &Set{host: h, backend: backend, waitLimit: waitLeases * lease, holdLimit: holdLeases * lease}
	s.runner = command.NewRunner(h, backend, s.clients)
	s.topology32.port = OC32
	s.door.MaxClients, s.door.MaxMemory, s.door.quietUntil = limits.Clients, limits.ClientMemory, map[event.Kind]time.Duration{}
	s.forwarder = forward.New(h, backend, lease, func(conn *host.Conn) {
		s.start(conn, Main).piped = true
		s.pipes++
	})
	return s
}

func (s *Set) clients(yield func(*command.Client) bool) {
	for _, c := range s.all {
		if c.relay == nil && !yield(&c.client) {
			return
		}
	}
}

// Accept starts a session on a new connection.
func (s *Set) Accept() drive.ConnID { return s.AcceptOn(Main) }

// AcceptOn is Accept for any port.
func (s *Set) AcceptOn(port Port) drive.ConnID {
	c := s.start(s.host.Accept(), port)
	c.arrive()
	return c.conn.ID
}

func (s *Set) start(conn *host.Conn, port Port) *session {
	c := &session{set: s, conn: conn, port: port, protocol: port.protocol(), place: len(s.all)}
	c.conn.Handler, c.client, c.accepted = c, s.runner.NewClient(), s.host.Now
	c.client.Standalone = port == Standalone
	s.all = append(s.all, c)
	return c
}

// Describe gives a connection's addresses, for CLIENT LIST.
func (s *Set) Describe(conn drive.ConnID, remote, local string) {
	if c := s.latest(conn); c != nil {
		c.client.Remote, c.client.Local = remote, local
	}
}

// latest finds a session that has just been accepted, and so is nearly always the last.
func (s *Set) latest(conn drive.ConnID) *session {
	for _, c := range slices.Backward(s.all) {
		if c.conn.ID == conn && !c.piped {
			return c
		}
	}
	return nil
}

// Len returns the number of sessions.
func (s *Set) Len() int { return len(s.all) - s.pipes }

// Resume releases the replies whose tickets have settled and retries the
// commands that wait. It visits only the sessions that have either.
func (s *Set) Resume() {
	if s.running || len(s.busy) == 0 {
		return
	}
	for _, c := range s.busy {
		if !c.gone {
			c.resume()
			s.shed()
		}
	}
	s.busy = slices.DeleteFunc(s.busy, func(c *session) bool {
		c.listed = !c.gone && c.isBusy()
		return !c.listed
	})
}

// Settle sends what has been forwarded, and releases the replies that have come.
// It reports whether commands may have run. It is due before every Ready.
func (s *Set) Settle() bool {
	s.shed()
	return s.forwarder.Settle(s.Resume)
}

// MapChanged tells the clients that asked. One that has been told since the
// last Tick is told at the next.
func (s *Set) MapChanged() {
	if s.forwarder.MapChanged(); s.running {
		return
	}
	for _, c := range s.all {
		if !c.news.recent {
			c.news.recent = c.push()
		}
	}
}

// Tick applies the timeouts and sends delayed pushes. It is due every heartbeat.
func (s *Set) Tick() {
	s.forwarder.Tick()
	s.Resume()
	for _, c := range s.all {
		c.showLife()
		c.news.recent = c.push()
		c.rest()
	}
	s.closeOverdue()
	s.shed()
}

// Farewell says goodbye to the clients that expect commands from the server,
// and closes each connection once it has nothing held or waiting and any goodbye
// is acknowledged.
func (s *Set) Farewell() {
	s.stopping = true
	// Closing a session moves the last one into its place.
	for _, c := range slices.Backward(s.all) {
		c.settle()
	}
}

func (s *Set) forget(c *session) {
	if c.gone {
		return
	}
	last := s.all[len(s.all)-1]
	s.all[c.place], last.place = last, c.place
	s.all[len(s.all)-1] = nil
	s.all = s.all[:len(s.all)-1]
	c.unwatch()
	c.stopForwarding()
	c.become(uncounted)
	c.gone, c.held, c.client.Transaction = true, heldQueue{}, nil
	c.measure()
}
