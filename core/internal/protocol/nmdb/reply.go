package nmdb

import (
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (p *Protocol) reply(r dispatch.Request, reply wire.Reply) {
	out := p.conn.Session.Out()
	*out = p.appendReply(*out, r, reply)
}

func (p *Protocol) appendReply(dst []byte, r dispatch.Request, reply wire.Reply) []byte {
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

// AppendFailure implements [dispatch.Responder]. It keeps an unknown outcome apart from the refusals.
func (*Protocol) AppendFailure(dst []byte, r dispatch.Request, why dispatch.Failure) []byte {
	switch why {
	case dispatch.OutcomeUnknown:
		return appendError(dst, r.Number, wire.ErrSend)
	case dispatch.OutOfMemory, dispatch.DiskFull:
		return appendError(dst, r.Number, wire.ErrMemory)
	}
	return appendError(dst, r.Number, wire.ErrDatabase)
}

// Redirect implements [dispatch.Responder]. The protocol has no way to.
func (*Protocol) Redirect(dispatch.Request) bool { return false }

// AppendForwarded implements [dispatch.Translator].
func (p *Protocol) AppendForwarded(dst []byte, r dispatch.Request, forwarded []byte) []byte {
	if listsKeys(wire.Op(r.Op)) {
		if key, _, _ := resp.ParseValue(forwarded); key.Type == resp.BulkString {
			return p.appendReply(dst, r, wire.Reply{Status: wire.OK, Value: append([]byte{}, key.Bytes...)})
		}
		return p.appendReply(dst, r, wire.Reply{Status: wire.NotIn})
	}
	if reply, ok := wire.ParseReply(forwarded); ok {
		return p.appendReply(dst, r, reply)
	}
	return p.AppendFailure(dst, r, dispatch.OutcomeUnknown)
}

// AppendDismissal implements [session.Protocol].
func (*Protocol) AppendDismissal(dst, head []byte, why admission.Dismissal) []byte {
	q, _ := wire.ParseRequest(head[lengthSize:])
	reason := [...]wire.Error{admission.TooManyClients: wire.ErrTooManyClients, admission.NoLogin: wire.ErrUnauthorized, admission.TooMuchMemory: wire.ErrMemory}[why.Reason]
	return appendError(dst, q.ID, reason)
}
