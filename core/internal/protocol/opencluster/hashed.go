package opencluster

import (
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/hashed"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// hashedItem serves a published command on an item.
func (p *Protocol) hashedItem(f oc.Frame) {
	c, items, out := p.conn, &p.service.items, p.out()
	var op hashed.Operation
	var ok bool
	if *out, ok = op.Prepare(*out, f, p.service.options.Narrow); !ok {
		c.Host.Report(event.ClientBroken)
		return
	}
	r := RequestOf(f).In(op.Leaf())
	tx, verdict := c.TryOpen(r, op.Intent(), func(tx keyspace.Tx) bool { return items.Resident(tx, &op) })
	if verdict != keyspace.Serve {
		if why, refuse := c.WaitOrRedirect(r, verdict); refuse && hashed.IsSync(f.Command) {
			*out = op.AppendSyncFailure(*out)
		} else if refuse {
			c.Refuse(r, why)
		}
		return
	}
	start := len(*out)
	*out = items.Run(*out, tx, &op)
	c.Finish(r, tx, op.Intent(), op.Durability(c.Backend.Durability()), start)
}
