package valkey

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (p *Protocol) reply(build func([]byte) []byte) { p.conn.Reply(perform.Request{}, build) }

func (p *Protocol) fail(problem string) { p.conn.Fail(perform.Request{}, problem) }

// AppendFailure implements [perform.Responder].
func (p *Protocol) AppendFailure(dst []byte, r perform.Request, why failure.Reason) []byte {
	word, _, text := why.Describe()
	if p.conn.Client.Database != 0 && !why.IsFull() && why != failure.TooFewCopies {
		// One Redis has no such error, and libraries take any for the command's own fault: they give
		// up, or fall back on other commands. A lost connection is the failure that they are written for.
		p.conn.Session.Withhold()
		return dst
	}
	if r.RequestID == exec && (why.IsFull() || why == failure.TooFewCopies) {
		return resp.AppendError(dst, phrase.Aborted(word+" "+text))
	}
	return resp.AppendError(dst, word+" "+text)
}

// Redirect implements [perform.Responder].
func (p *Protocol) Redirect(r perform.Request) bool {
	primary := p.conn.Primary(r)
	if primary == nil || primary.ClientAddress == "" {
		return false
	}
	p.conn.Host.Report(event.Redirected)
	name, port := phrase.SplitAddress(primary.ClientAddress)
	p.fail("MOVED " + strconv.Itoa(int(r.Slot)) + " " + name + ":" + strconv.Itoa(port))
	return true
}

// AppendDismissal implements [session.Protocol].
func (*Protocol) AppendDismissal(dst, _ []byte, why admission.Dismissal) []byte {
	word := [...]string{admission.TooManyClients: "ERR ", admission.NoLogin: "NOAUTH ", admission.TooMuchMemory: "OOM "}[why.Reason]
	return resp.AppendError(dst, word+why.Text)
}
