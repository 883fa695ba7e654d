package relay

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/nmdb"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/opencluster"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (p *Protocol) runCommand(r dispatch.Request, m *forward.Message, args [][]byte) {
	c := p.conn
	var call command.Call
	c.Runner.Prepare(&call, &c.Client, args)
	switch r.Slot = call.Slot; {
	case call.Problem != "":
		c.Fail(r, call.Problem)
	case call.Route == command.Watch:
		p.watch(r, m, &call)
	case call.Route != command.Keyed:
		c.Fail(r, fmt.Sprintf("ERR '%s' has no key to be forwarded by", call.Name))
	default:
		p.runOnKeys(r, m, &call)
	}
}

func (p *Protocol) runOnKeys(r dispatch.Request, m *forward.Message, call *command.Call) {
	c, intent := p.conn, call.Flags.Intent()
	tx := c.Open(r, intent, func(tx keyspace.Tx) bool { return call.Resident(tx, call.Args) })
	if tx == nil {
		return
	}
	out, room := c.Session.Out(), forward.SmallReply
	if m.Large {
		room = limits.Reply
	}
	start := len(*out)
	reply, fits := c.Runner.RunWithin(p.Begin(*out, r), &c.Client, tx, call, room)
	if !fits && !m.Large {
		tx.Finish()
		p.decline(r, forward.Decline{Reason: forward.TooLarge})
		return
	}
	*out = p.Seal(reply, start)
	c.Finish(r, tx, intent, m.Durability, start)
}

func (p *Protocol) runRange(r dispatch.Request, m *forward.Message, args [][]byte) {
	c, call := p.conn, command.Call{Args: args}
	if command.Is(args[0], nmdb.NextKeyName) {
		call.Command = nmdb.NextKey()
	} else {
		c.Runner.Prepare(&call, &c.Client, args)
	}
	switch {
	case call.Problem != "":
	case call.Route != command.NodeWide:
		call.Problem = "ERR '" + call.Name + "' is not a node-wide command"
	default:
		call.Problem = c.RunRange(r, &call, m.Last, m.Durability)
	}
	if call.Problem != "" {
		p.Reject(opencluster.FrameOf(r), oc.CodeMalformed, call.Problem)
	}
}

func (p *Protocol) runNMDB(r dispatch.Request, m *forward.Message) {
	c := p.conn
	q, err := wire.ParseRequest(m.Body)
	if err != nil || q.Op > wire.Incr {
		p.Reject(opencluster.FrameOf(r), oc.CodeMalformed, "the message is not an nmdb request on a key")
		return
	}
	r.Slot = hashmask.SlotOf(q.Key)
	switch tx, reply := p.nmdbItems.Run(c, r, &q); {
	case tx == nil:
	case len(reply.Value) > forward.SmallReply && !m.Large:
		tx.Finish()
		p.decline(r, forward.Decline{Reason: forward.TooLarge})
	default:
		start := len(*c.Session.Out())
		c.Reply(r, reply.Append)
		c.Finish(r, tx, nmdb.Intent(&q), m.Durability, start)
	}
}
