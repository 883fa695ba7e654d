package peer

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/opencluster"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/relay"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/tracking"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// meshHello is the command that opens a link of the mesh.
const meshHello oc.Command = 5000

// Opens reports whether a connection whose first bytes are a frame's header claims to be a peer's.
func Opens(header []byte) bool {
	in := oc.NewReader(header)
	first, replyTo := oc.Command(in.Short()), in.Short()
	return replyTo == 0 && (first == meshHello || first == proof.Challenge || first == forward.Hello)
}

// Trust is what a peer has to show.
type Trust struct {
	// Secret has to be proved, unless it is nil.
	Secret *proof.Secret
	// MutualTLS asks for a node's certificate.
	MutualTLS bool
}

// WhyNoPeer says what a connection has yet to show before it may speak as a peer, if anything.
func (t Trust) WhyNoPeer(s *session.Session) string {
	switch {
	case s.IsInternal():
	case t.MutualTLS && !s.Admission.HasNodeCertificate():
		return "a peer has to show a node's certificate: start it with --tls-cert, --tls-key and --tls-ca"
	case t.Secret != nil && !s.Admission.HasProvedSecret():
		return "a peer has to prove the cluster secret: start it with the same --secret-file and --password-file"
	}
	return ""
}

// Service is what all handshakes share.
type Service struct {
	Watchers relay.Watchers
	Tracking *tracking.Service
	Trust    Trust
	// Frames serves the connections that the mesh does not take.
	Frames *opencluster.Service
	// Adopt gives a connection to the mesh, which sets its Handler.
	Adopt func(*host.Conn)
}

// Protocol is one connection's, until its handshake is over.
type Protocol struct {
	service *Service
	conn    *dispatch.Conn
	// exchange is set between a challenge and its proof.
	exchange *proof.Exchange
}

// Speak starts the handshake of a connection for which Opens holds.
func (s *Service) Speak(conn *dispatch.Conn) {
	conn.Session.Admission.ExpectPeer()
	conn.Session.Handshake(&Protocol{service: s, conn: conn})
}

// Serve implements [session.Protocol]. It takes only whole frames, so that a
// newcomer's time bounds a slow one.
func (p *Protocol) Serve(data []byte) int {
	s, trust := p.conn.Session, p.service.Trust
	defer s.Settle()
	f, n, err := oc.Decode(data, limits.Handshake)
	switch why := trust.WhyNoPeer(s); {
	case err != nil:
		p.refuse(f, fmt.Sprintf("the handshake is longer than the limit of %d bytes", limits.Handshake))
	case n == 0:
	case p.exchange != nil:
		return p.verify(f, n, data[n:])
	case f.Command == proof.Challenge && (s.Admission.HasNodeCertificate() || !trust.MutualTLS):
		p.challenge(f)
	case why != "":
		p.refuse(f, why)
	case !s.Admission.HasRoomForPeer():
		p.refuse(f, fmt.Sprintf("this node has the limit of %d connections from peers", limits.PeerLinks))
	case f.Command == meshHello:
		s.Detach()
		p.service.Adopt(s.Conn)
		return 0
	case f.Command == forward.Hello:
		relay.Speak(p.conn, p.admit(), f, p.service.Watchers, p.service.Tracking)
	case f.Command == oc.ServerHello:
		p.admit().ServerHello(f)
	default:
		p.refuse(f, "this command does not open a connection between peers")
	}
	return n
}

func (p *Protocol) admit() *opencluster.Protocol {
	s, frames := p.conn.Session, p.service.Frames.New(p.conn)
	s.Admission.AdmitPeer(s.IsInternal())
	p.conn.Speak(frames)
	return frames
}

func (p *Protocol) challenge(f oc.Frame) {
	secret, conn := p.service.Trust.Secret, p.conn.Session.Conn
	if secret == nil {
		p.refuse(f, "this node has no cluster secret")
		return
	}
	var err error
	if conn.Out, p.exchange, err = secret.Answer(conn.Out, f); err != nil {
		p.refuse(f, err.Error())
	}
}

// verify serves the frame that a proof vouches for, and vouches for the answer.
func (p *Protocol) verify(f oc.Frame, n int, following []byte) int {
	s, exchange := p.conn.Session, p.exchange
	opening, err := exchange.Verify(f, following)
	if err != nil {
		p.refuse(f, err.Error())
	}
	if opening == nil {
		return 0
	}
	start := len(s.Conn.Out)
	p.exchange = nil
	s.Admission.NoteProof()
	s.Conn.Offer(opening)
	s.Conn.Out = exchange.Vouch(s.Conn.Out, start, f)
	s.Conn.Flush()
	return n + len(opening)
}

func (p *Protocol) refuse(f oc.Frame, why string) {
	s := p.conn.Session
	s.Admission.Warn(event.StrangerRefused, "cause", why)
	s.Conn.Out = oc.AppendFailInfo(s.Conn.Out, f, oc.CodeNotAPeer, why)
	s.Conn.Close()
}

// AppendDismissal implements [session.Protocol]. A peer is not told why, and dials again.
func (*Protocol) AppendDismissal(dst, _ []byte, _ admission.Dismissal) []byte { return dst }
