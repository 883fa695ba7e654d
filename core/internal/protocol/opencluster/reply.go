package opencluster

import (
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/hashed"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// RequestOf returns what it takes to answer a frame after its bytes have gone.
func RequestOf(f oc.Frame) perform.Request {
	return perform.Request{RequestID: session.RequestID{Number: f.ID, Op: uint16(f.Command)}}
}

// FrameOf returns the header of a request's frame.
func FrameOf(r perform.Request) oc.Frame { return oc.Frame{Command: oc.Command(r.Op), ID: r.Number} }

func (p *Protocol) out() *[]byte { return p.conn.Session.Out() }

// Reject answers a bad request whose frame is whole, so the connection goes on.
func (p *Protocol) Reject(f oc.Frame, code oc.Code, message string) {
	p.conn.Host.Report(event.ClientBroken)
	out := p.out()
	*out = oc.AppendFailInfo(*out, f, code, message)
}

// Reply answers a frame.
func (p *Protocol) Reply(f oc.Frame, reply oc.Command, payload []byte) {
	out, answer := p.out(), f.Reply(reply)
	answer.Payload = payload
	*out = answer.Append(*out)
}

func (p *Protocol) ack(f oc.Frame) { p.Reply(f, oc.Ack, nil) }

func (p *Protocol) unknown(f oc.Frame) {
	out := p.out()
	*out = oc.AppendUnknown(*out, f)
}

func (p *Protocol) notForClients(f oc.Frame) {
	p.Reject(f, oc.CodeNotAPeer, "this command is not for clients")
}

// Begin implements [perform.Framer].
func (*Protocol) Begin(dst []byte, r perform.Request) []byte {
	f, reply := FrameOf(r), oc.Result
	if f.Command == oc.Lock || f.Command == oc.Unlock {
		reply = oc.LockResult
	}
	return f.Reply(reply).Append(dst)
}

// Seal implements [perform.Framer].
func (*Protocol) Seal(buf []byte, start int) []byte { return oc.Seal(buf, start) }

// Head implements [perform.Framer].
func (p *Protocol) Head(r perform.Request, length int) []byte {
	return oc.SealAhead(p.Begin(nil, r), 0, length)
}

// AppendFailure implements [perform.Responder]. The only published way to say that
// an operation on a hashed item was not applied is to name a server, which is no
// help when that is full.
func (p *Protocol) AppendFailure(dst []byte, r perform.Request, why failure.Reason) []byte {
	f := FrameOf(r)
	if hashed.IsOperation(f.Command) && !why.IsFull() && why != failure.OutcomeUnknown {
		if address := p.service.addressOf(p.conn.Primary(r)); address != "" {
			return oc.AppendTryElsewhere(dst, f, address)
		}
	}
	_, code, text := why.Describe()
	if why == failure.DiskFull && p.conn.Backend.Map().ClusterVersion < 2 {
		// An older node may have forwarded the command, and knows only this code for a lack of room.
		code = oc.CodeOutOfMemory
	}
	if why == failure.NoRedirect && p.service.options.Narrow {
		text = "The bucket's primary does not serve this protocol: start it with --listen-oc32"
	}
	return oc.AppendFailInfo(dst, f, code, text)
}

// Redirect implements [perform.Responder].
func (p *Protocol) Redirect(r perform.Request) bool {
	address := p.service.addressOf(p.conn.Primary(r))
	if address != "" {
		p.conn.Host.Report(event.Redirected)
		p.tryElsewhere(FrameOf(r), address)
	}
	return address != ""
}

func (p *Protocol) tryElsewhere(f oc.Frame, address string) {
	out := p.out()
	*out = oc.AppendTryElsewhere(*out, f, address)
}

// AppendDismissal implements [session.Protocol].
func (*Protocol) AppendDismissal(dst, head []byte, why admission.Dismissal) []byte {
	// A limit of 0 gives the header of a frame that has not all arrived.
	f, _, _ := oc.Decode(head, 0)
	if f.Command == 0 || isReply(f) {
		return dst
	}
	code := [...]oc.Code{admission.TooManyClients: oc.CodeUnavailable, admission.NoLogin: oc.CodeUnauthorized, admission.TooMuchMemory: oc.CodeOutOfMemory}[why.Reason]
	return oc.AppendFailInfo(dst, f, code, why.Text)
}
