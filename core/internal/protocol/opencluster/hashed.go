package opencluster

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/hashed"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// onHashed is the [perform.Operation] of a published command on an item.
type onHashed struct {
	items hashed.Items
	op    hashed.Operation
}

func (h *onHashed) Resident(tx keyspace.Tx) bool     { return h.items.Resident(tx, &h.op) }
func (*onHashed) Weigh(*command.Scope) time.Duration { return 0 }

func (h *onHashed) Run(dst []byte, a *perform.Attempt) []byte {
	return h.items.Run(dst, a.Tx, &a.Replier, &h.op)
}

func (p *Protocol) hashedItem(f oc.Frame) {
	c, h := p.conn, &p.service.onHashed
	if c.Session.InTask() {
		h = new(onHashed)
	}
	var ok bool
	op := &h.op
	if *p.out(), ok = op.Prepare(*p.out(), f, p.service.options.Narrow); !ok {
		c.Host.Report(event.ClientBroken)
		return
	}
	r := RequestOf(f).In(op.Leaf())
	terms := perform.Terms{Intent: op.Intent(), Durability: op.Durability(c.Backend.Durability()), Cost: command.OfBytes(len(f.Payload)), Bare: true}
	if _, why, refuse := c.Try(r, h, terms); refuse && hashed.IsSync(f.Command) {
		*p.out() = op.AppendSyncFailure(*p.out())
	} else if refuse {
		c.Refuse(r, why)
	}
	*op = hashed.Operation{}
}
