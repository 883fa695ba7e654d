package nmdb

import (
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (p *Protocol) reply(r perform.Request, reply wire.Reply) {
	out := p.conn.Session.Out()
	*out = p.appendReply(*out, r, reply)
}

func (p *Protocol) appendReply(dst []byte, r perform.Request, reply wire.Reply) []byte {
	const header = 12
	if p.datagrams && header+len(reply.Value) > wire.MaxDatagram {
		return appendError(dst, r.Number, wire.ErrSend)
	}
	if reply.ID = r.Number; wire.Op(r.Op) == wire.Get {
		p.service.stats.countLookup(reply.Status)
	}
	return wire.Seal(reply.Append(wire.Begin(dst)), len(dst))
}

func (p *Protocol) fail(id uint32, reason wire.Error) {
	out := p.conn.Session.Out()
	*out = appendError(*out, id, reason)
}

func appendError(dst []byte, id uint32, reason wire.Error) []byte {
	return wire.Seal(wire.Reply{ID: id, Status: wire.Failed, Err: reason}.Append(wire.Begin(dst)), len(dst))
}

// AppendFailure implements [perform.Responder]. It keeps an unknown outcome apart from the refusals.
func (*Protocol) AppendFailure(dst []byte, r perform.Request, why failure.Reason) []byte {
	switch why {
	case failure.OutcomeUnknown:
		return appendError(dst, r.Number, wire.ErrSend)
	case failure.OutOfMemory, failure.DiskFull:
		return appendError(dst, r.Number, wire.ErrMemory)
	}
	return appendError(dst, r.Number, wire.ErrDatabase)
}

// Redirect implements [perform.Responder]. The protocol has no way to.
func (*Protocol) Redirect(perform.Request) bool { return false }

// AppendForwarded implements [perform.Translator].
func (p *Protocol) AppendForwarded(dst []byte, r perform.Request, forwarded []byte) []byte {
	if listsKeys(wire.Op(r.Op)) {
		if key, _, _ := resp.ParseValue(forwarded); key.Type == resp.BulkString {
			return p.appendReply(dst, r, wire.Reply{Status: wire.OK, Value: append([]byte{}, key.Bytes...)})
		}
		return p.appendReply(dst, r, wire.Reply{Status: wire.NotIn})
	}
	if reply, ok := wire.ParseReply(forwarded); ok {
		return p.appendReply(dst, r, reply)
	}
	return p.AppendFailure(dst, r, failure.OutcomeUnknown)
}

// AppendDismissal implements [session.Protocol].
func (*Protocol) AppendDismissal(dst, head []byte, why admission.Dismissal) []byte {
	q, _ := wire.ParseRequest(head[lengthSize:])
	reason := [...]wire.Error{admission.TooManyClients: wire.ErrTooManyClients, admission.NoLogin: wire.ErrUnauthorized, admission.TooMuchMemory: wire.ErrMemory}[why.Reason]
	return appendError(dst, q.ID, reason)
}
