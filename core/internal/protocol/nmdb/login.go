package nmdb

import (
	"encoding/binary"

	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

// A frame starts with its length and its ID, and then has the operation.
const lengthSize, opOffset = 4, 8

// Classify implements [session.ClientProtocol].
func (*Protocol) Classify(data []byte) (_ admission.Kind, known bool) {
	if len(data) < opOffset+2 || wire.Op(binary.BigEndian.Uint16(data[opOffset:])) == wire.Auth {
		return admission.Login, len(data) >= opOffset
	}
	return admission.Private, true
}

// ServeLogin implements [session.ClientProtocol].
func (p *Protocol) ServeLogin(data []byte) int {
	message, n, lost := wire.Cut(data)
	if !p.datagrams && binary.BigEndian.Uint32(data) > limits.LoginRequest {
		message, lost = data[lengthSize:opOffset], wire.ErrBroken
	}
	_, isReply := wire.ParseReply(message)
	switch q, err := wire.ParseRequest(message); {
	case n == 0 && lost == nil, isReply && p.datagrams:
	case err == nil && q.Op == wire.Auth:
		p.auth(&q)
	default:
		p.fail(q.ID, wire.ErrUnauthorized)
	}
	if lost != nil {
		p.conn.Session.CloseAfterReplies()
	}
	return n
}

// auth takes no password from a datagram, whose sender anyone can claim to be.
func (p *Protocol) auth(q *wire.Request) {
	if !p.datagrams && p.conn.Session.Admission.LogIn(q.Key) {
		p.reply(requestOf(q), wire.Reply{Status: wire.OK})
	} else {
		p.fail(q.ID, wire.ErrUnauthorized)
	}
}
