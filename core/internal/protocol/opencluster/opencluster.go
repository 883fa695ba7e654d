package opencluster

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/valkey"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Backend is the node as this protocol needs it, beside its data.
type Backend interface {
	// Leaving reports whether the node is shutting down or has left.
	Leaving() bool
	Admin(admin.Request, work.Spend) admin.Reply
	// Published appends the reply to a published server-to-server command.
	Published(dst []byte, f oc.Frame) []byte
}

// Options are those of a listener.
type Options struct {
	// Narrow chooses the 32-bit dialect.
	Narrow bool
	// Open serves the published data commands without a login.
	Open bool
	// WhyNoPeer says what a connection has yet to show before it may send
	// serverhello, or "". The 32-bit dialect needs none.
	WhyNoPeer func(*session.Session) string
}

// Service is what the connections of one listener share.
type Service struct {
	backend  Backend
	options  Options
	topology topology
	// administering says that an operator's request is taking turns.
	administering bool
	// These are the running request's, unless it spans turns.
	writeOnce writeOnce
	onHashed  onHashed
	onLock    onLock
}

// NewService returns the service of a listener. backend may also be an [Archiver].
func NewService(backend Backend, meter *work.Meter, options Options) *Service {
	s := &Service{backend: backend, options: options}
	s.topology.addressOf, s.topology.meter = s.addressOf, meter
	return s
}

// addressOf returns where the listener's clients dial a member, or "" if they cannot.
func (s *Service) addressOf(member *clustermap.Member) string {
	switch {
	case member == nil:
		return ""
	case s.options.Narrow:
		return member.OC32Address
	}
	return member.ClientAddress
}

// Protocol is one connection's.
type Protocol struct {
	service *Service
	conn    *dispatch.Conn
	pushes  pushes
	// fences is nil unless the client has sent Share.
	fences *fences
	// once and waiter are the running request's, if it came with them.
	once   oc.Once
	waiter oc.Waiter
	// isServer says that the other side may be a peer, and has sent serverhello.
	isServer bool
}

// New returns the protocol for a connection, to be given to its Speak.
func (s *Service) New(conn *dispatch.Conn) *Protocol { return &Protocol{service: s, conn: conn} }

// Serve implements [session.Protocol].
func (p *Protocol) Serve(data []byte) int {
	f, n, err := oc.Decode(data, limits.Request)
	if err != nil {
		if out := p.out(); !isReply(f) {
			*out = oc.AppendFailInfo(*out, f, oc.CodeTooLarge, fmt.Sprintf("%v of %d bytes", err, limits.Request))
		}
		p.conn.Session.Broken()
	}
	if n == 0 {
		p.conn.Session.Conn.Claim(oc.Size(data))
		return 0
	}
	switch handler := p.handlerOf(f.Command); {
	case n > limits.BriefRequest && !p.conn.Session.InTask():
		p.conn.Session.Prolong()
	case isReply(f):
		p.pushes.replied(f)
	case handler.serve == nil:
		p.unknown(f)
	case handler.serversOnly && !p.isServer:
		p.Reject(f, oc.CodeNotAPeer, "this command is for servers, which send serverhello first")
	case handler.bare && len(f.Payload) > 0:
		p.Reject(f, oc.CodeMalformed, "this command has no payload")
	default:
		handler.serve(p, f)
	}
	return n
}

// isReply also knows the general replies by their number, whatever they name.
func isReply(f oc.Frame) bool {
	return f.ReplyTo != 0 || oc.Ack <= f.Command && f.Command <= oc.TryElsewhere || f.Command == oc.Unknown
}

// Peek implements [session.Prefetcher].
func (*Protocol) Peek(data []byte, room [][]byte) (key []byte, _ keyspace.Database, n int) {
	f, n, _ := oc.Decode(data, limits.Inline)
	if f.Command != oc.Do && f.Command != oc.DoOnce {
		return nil, 0, 0
	}
	in := oc.NewReader(f.Payload)
	if f.Command == oc.DoOnce {
		in.Once()
	}
	database, _ := in.Terms()
	key, _ = valkey.Peek(in.Rest(), room)
	return key, keyspace.Database(database % keyspace.Databases), n
}
