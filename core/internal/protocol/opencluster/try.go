package opencluster

import (
	"github.com/hashmask-kv/hashmask/core/internal/blocking"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// try serves a Try as the Do or the DoOnce that it carries.
func (p *Protocol) try(f oc.Frame) {
	in := oc.NewReader(f.Payload)
	p.waiter, f.Payload = in.Waiter(), in.Rest()
	switch err := in.Done(); {
	case err != nil:
		p.Reject(f, oc.CodeMalformed, err.Error())
	case p.conn.Session.HasEnded():
		// Nobody would get the element.
		p.conn.Refuse(RequestOf(f), failure.NotReady)
	case p.waiter.Once:
		p.doOnce(f)
	default:
		p.do(f)
	}
}

func (p *Protocol) isOnce(f oc.Frame) bool {
	return f.Command == oc.DoOnce || f.Command == oc.Try && p.waiter.Once
}

func (p *Protocol) runTry(r perform.Request, call *command.Call, durability oc.Durability) {
	waiters, terms := blocking.SharedOf(p.conn), perform.TermsOf(call, durability)
	if op := waiters.Try(call, p.waiter.ID, p.waiter.Again); !p.waiter.Once {
		p.conn.Perform(r, op, terms)
	} else if p.runOnce(r, op, terms) {
		// If the first reply was a Parked, that was on another connection or under another reign.
		waiters.Wake(p.waiter.ID)
	}
}

// Forget drops the waiter that a Leave names, and reports why not if that is malformed.
func (p *Protocol) Forget(leave oc.Frame) error {
	in := oc.NewReader(leave.Payload)
	id := in.Long()
	if in.Done() == nil && p.conn.Client.Waits != nil {
		blocking.SharedOf(p.conn).Leave(id)
	}
	return in.Done()
}

func (p *Protocol) leave(f oc.Frame) {
	if err := p.Forget(f); err != nil {
		p.Reject(f, oc.CodeMalformed, err.Error())
	} else {
		p.ack(f)
	}
}
