package protocol

import (
	"errors"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/command/builtin"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/nmdb"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/opencluster"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/peer"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/relay"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/valkey"
	"github.com/hashmask-kv/hashmask/core/internal/pubsub"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/tracking"
)

// Backend is the node as its connections need it.
type Backend interface {
	session.Data
	dispatch.Backend
	opencluster.Backend
	// AdoptPeer takes over a connection by setting its Handler.
	AdoptPeer(conn *host.Conn)
}

// Access says who is let in, and how much they may tie up.
type Access struct {
	// A peer has to prove Secret unless that is nil, and to show a node's certificate with MutualTLS.
	Secret    *proof.Secret
	MutualTLS bool
	Password  string
	// Open lists the ports that serve their published data commands without a login.
	Open []Port

	MaxClients int
	MaxMemory  int64
}

// How long a command waits for its bucket, and a reply for its ticket.
const (
	waitLeases = 4
	holdLeases = 10
)

// Server is all of a node's connections but the mesh's.
type Server struct {
	host       *host.Host
	open       []Port
	admission  *admission.Control
	sessions   *session.Set
	forwarder  *forward.Forwarder
	dispatcher *dispatch.Dispatcher

	frames, frames32 *opencluster.Service
	nmdb             nmdb.Service
	valkey           valkey.Services
	peers            peer.Service
}

// NewServer returns a server with no connections. Its timeouts derive from lease.
func NewServer(h *host.Host, backend Backend, lease time.Duration, access Access) *Server {
	s := &Server{host: h, open: access.Open, admission: admission.New(h, access.Password, access.MaxClients)}
	s.sessions = session.NewSet(h, backend, s.admission,
		session.Config{WaitLimit: waitLeases * lease, HoldLimit: holdLeases * lease, MaxMemory: access.MaxMemory})
	s.forwarder = forward.New(h, backend, lease, func(conn *host.Conn) { s.start(conn, Main, session.Options{Internal: true}) })
	s.forwarder.Secret = access.Secret
	s.dispatcher = dispatch.New(h, backend, builtin.Table(), s.sessions, s.forwarder)
	s.valkey = valkey.Services{Messages: pubsub.New(s.dispatcher), Tracking: tracking.New(s.dispatcher, s.forwarder)}

	trust := peer.Trust{Secret: access.Secret, MutualTLS: access.MutualTLS}
	s.frames = opencluster.NewService(backend, &h.Work, opencluster.Options{Open: s.isOpen(Main), WhyNoPeer: trust.WhyNoPeer})
	s.frames32 = opencluster.NewService(backend, &h.Work, opencluster.Options{Open: s.isOpen(OC32), Narrow: true})
	s.peers = peer.Service{Trust: trust, Frames: s.frames, Adopt: backend.AdoptPeer, Watchers: relay.Watchers{}, Tracking: s.valkey.Tracking}
	return s
}

func (s *Server) isOpen(port Port) bool { return slices.Contains(s.open, port) }

// SetPassword applies to the logins that follow. An empty one changes nothing.
func (s *Server) SetPassword(password string) { s.admission.SetPassword(password) }

// Accept starts a session on a new connection.
func (s *Server) Accept(port Port) drive.ConnID {
	started := s.start(s.host.Accept(), port, session.Options{})
	// All of nmdb is data commands.
	started.Admission.Arrive(admission.Terms{Open: (port == NMDB || port == NMDBDatagrams) && s.isOpen(port), Uncounted: port == NMDBDatagrams})
	return started.Conn.ID
}

func (s *Server) start(conn *host.Conn, port Port, options session.Options) *session.Session {
	if port.forwards() {
		options.MaxBacklog = dispatch.MaxBacklog
	}
	c := s.dispatcher.Attach(s.sessions.Start(conn, options), port.forwards())
	switch port {
	case Standalone:
		c.Client.Standalone = true
		valkey.Speak(c, s.valkey)
	case OC32:
		c.Speak(s.frames32.New(c))
	case NMDB, NMDBDatagrams:
		s.nmdb.Speak(c, port == NMDBDatagrams)
	default:
		c.Session.Handshake(&detector{s, c})
	}
	return c.Session
}

// Describe gives a new connection's addresses, for CLIENT LIST and the log.
func (s *Server) Describe(conn drive.ConnID, remote, local string) {
	if found := s.sessions.Find(conn); found != nil {
		client := &dispatch.Of(found).Client
		found.Admission.Remote, client.Remote, client.Local = remote, remote, local
	}
}

// Certify says that a new connection showed a verified certificate, and whether that may also serve.
func (s *Server) Certify(conn drive.ConnID, serves bool) {
	if found := s.sessions.Find(conn); found != nil {
		found.Admission.Certify(serves)
	}
}

// Len returns the number of connections.
func (s *Server) Len() int { return s.sessions.Len() }

// Memory returns the bytes that all clients tie up.
func (s *Server) Memory() int64 { return s.sessions.Memory() }

// Resume releases the replies whose tickets have settled, and retries the commands that wait.
func (s *Server) Resume() { s.sessions.Resume() }

// Settle sends what has been forwarded, and releases the replies that have come.
// It reports whether commands may have run. It is due before every Ready.
func (s *Server) Settle() bool {
	s.sessions.LimitMemory()
	resumed := s.sessions.GoOn()
	resumed = s.forwarder.Settle(s.sessions.Resume) || resumed
	if s.valkey.Messages.Settle() {
		s.sessions.Resume()
		resumed = true
	}
	s.valkey.Tracking.Settle()
	return resumed
}

// Wake is Resume for a tick.
func (s *Server) Wake() {
	s.sessions.Wake()
	s.forwarder.Wake(s.sessions.Resume)
}

// Close frees what the requests that span turns keep, once there are no more inputs.
func (s *Server) Close() {
	s.sessions.EndTasks()
	s.valkey.Messages.Close()
}

// Bus returns what carries messages between nodes.
func (s *Server) Bus() *bus.Bus { return s.dispatcher.Bus }

// MapChanged tells the forwarded calls, the waiters, and the clients that asked.
func (s *Server) MapChanged() {
	s.forwarder.MapChanged()
	s.dispatcher.MapChanged()
	s.valkey.Messages.MapChanged()
	s.valkey.Tracking.Review()
	s.sessions.MapChanged()
}

// Tick applies the timeouts and sends delayed pushes. It is due every heartbeat.
func (s *Server) Tick() {
	s.forwarder.Tick()
	s.dispatcher.Tick()
	s.dispatcher.Bus.Tick()
	s.valkey.Tracking.Review()
	s.sessions.Tick()
}

// Stop says goodbye to the clients that expect commands from the server, and closes
// each connection once it is owed nothing and any goodbye is acknowledged.
func (s *Server) Stop() { s.sessions.Stop() }

// CheckBounds names a queue or buffer that is over its limit.
func (s *Server) CheckBounds() error {
	return errors.Join(s.sessions.CheckBounds(), s.forwarder.CheckBounds(), s.dispatcher.Bus.CheckBounds())
}
