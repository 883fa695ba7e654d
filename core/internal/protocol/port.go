package protocol

import (
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/peer"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/valkey"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Port is the listener that a connection came in on.
type Port uint8

const (
	// Main serves Valkey's cluster protocol, 64-bit OpenCluster and peers.
	Main Port = iota
	// Standalone looks like one Valkey server, and forwards.
	Standalone
	// OC32 serves OpenCluster's 32-bit dialect.
	OC32
	// NMDB serves that protocol on a stream, and forwards.
	NMDB
	// NMDBDatagrams does so for frames that each stand for a datagram.
	NMDBDatagrams
)

// forwards reports whether the port's clients cannot follow a redirect.
func (p Port) forwards() bool { return p != Main && p != OC32 }

// detector is the protocol of the main port, until a connection's first bytes have told which it speaks.
type detector struct {
	server *Server
	conn   *dispatch.Conn
}

// Serve takes no bytes. Vertical tab and form feed are not white space here: the
// sync commands start with them.
func (d *detector) Serve(data []byte) int {
	switch first := data[0]; {
	case first == '*', (first|0x20)-'a' < 26, first == ' ', first == '\t', first == '\r', first == '\n':
		valkey.Speak(d.conn, d.server.valkey)
	case len(data) < oc.HeaderSize:
	case peer.Opens(data):
		d.server.peers.Speak(d.conn)
	default:
		d.conn.Speak(d.server.frames.New(d.conn))
	}
	return 0
}

func (*detector) AppendDismissal(dst, _ []byte, _ admission.Dismissal) []byte { return dst }
