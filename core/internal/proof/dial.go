package proof

import (
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// dialler stands in for a connection's handler until the listener has proved itself.
type dialler struct {
	host.Handler
	Exchange
	conn *host.Conn
	// opening is the handler's first frame, until it is sent.
	opening []byte
}

// Introduce puts the exchange before the one frame that has been written to a
// new connection. Its handler sends no more until that is answered. If either
// proof fails, the answer is a FailInfo that was made here.
func (s *Secret) Introduce(conn *host.Conn) { s.introduce(conn, 0) }

// IntroduceAsking is Introduce for a join or a search, which expects no particular member.
func (s *Secret) IntroduceAsking(conn *host.Conn) { s.introduce(conn, asking) }

func (s *Secret) introduce(conn *host.Conn, id uint32) {
	if s == nil {
		return
	}
	d := &dialler{Handler: conn.Handler, Exchange: Exchange{secret: s}, conn: conn, opening: conn.Out}
	challenge := s.challenge()
	d.note(challenge)
	conn.Handler, conn.Out = d, oc.Frame{Command: Challenge, ID: id, Payload: challenge}.Append(nil)
}

func (d *dialler) Receive(data []byte) int {
	f, n, err := oc.Decode(data, limits.Handshake)
	switch {
	case err == nil && n == 0:
		return 0
	case err == nil && f.Command == oc.FailInfo && d.opening != nil:
		d.fail("it has no cluster secret, or wants a node's certificate")
	case err == nil && f.Command == oc.FailInfo:
		d.fail("it has another cluster secret: every node needs the same --secret-file (or, without one, --password-file)")
	case err == nil && f.Command == Challenge && d.opening != nil:
		d.note(f.Payload)
		d.conn.Out = append(append(d.conn.Out, d.prove(oc.Frame{Command: Proof}, diallerRole, d.opening)...), d.opening...)
		d.conn.Flush()
		d.opening = nil
		return n + d.Receive(data[n:])
	case err == nil && d.opening == nil:
		return d.hear(f, n, data[n:])
	default:
		d.fail(unproven)
	}
	return len(data)
}

const unproven = "it did not prove that it knows the cluster secret"

// hear leaves the answer in the input, for the handler.
func (d *dialler) hear(f oc.Frame, n int, following []byte) int {
	switch answer, err := d.check(f, listenerRole, following); {
	case err != nil:
		d.fail(unproven)
	case answer == nil:
		return 0
	default:
		d.conn.Handler = d.Handler
	}
	return n
}

// fail passes on none of a stranger's words.
func (d *dialler) fail(why string) {
	d.Handler.Receive(oc.AppendFailInfo(nil, oc.Frame{Command: Proof}, oc.CodeNotAPeer, why))
	d.conn.Abort()
}
