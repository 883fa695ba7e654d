package relay

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/blocking"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/nmdb"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/opencluster"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (p *Protocol) runCommand(r perform.Request, m *forward.Message, args [][]byte) {
	c := p.conn
	var call command.Call
	c.Runner.Prepare(&call, &c.Client, args)
	call.Bind(m.Slot)
	switch r.Slot = call.Slot; {
	case call.Problem != "":
		c.Fail(r, call.Problem)
	case call.Route == trait.Watch:
		p.watch(r, m, &call)
	case call.Route != trait.Keyed:
		c.Fail(r, fmt.Sprintf("ERR '%s' has no key to be forwarded by", call.Name))
	default:
		p.runOnKeys(r, m, &call)
	}
}

func (p *Protocol) runOnKeys(r perform.Request, m *forward.Message, call *command.Call) {
	terms := perform.TermsOf(call, m.Durability)
	if !m.Large {
		terms.Room = forward.SmallReply
	}
	op := p.conn.OnKeys(call)
	if m.Waiter != 0 && call.MayWait() {
		if op = blocking.SharedOf(p.conn).Try(call, m.Waiter, m.Again); p.conn.Session.HasEnded() {
			// Nobody would get the element.
			p.conn.Refuse(r, failure.NotReady)
			return
		}
	}
	if p.conn.Perform(r, op, terms) == dispatch.NoRoom {
		p.decline(r, forward.Decline{Reason: forward.TooLarge})
	}
}

func (p *Protocol) runRange(r perform.Request, m *forward.Message, args [][]byte) {
	c, call := p.conn, command.Call{Args: args}
	if phrase.Is(args[0], nmdb.NextKeyName) {
		call.Command = nmdb.NextKey()
	} else {
		c.Runner.Prepare(&call, &c.Client, args)
	}
	switch {
	case call.Problem != "":
	case call.Route != trait.NodeWide:
		call.Problem = "ERR '" + call.Name + "' is not a node-wide command"
	default:
		call.Problem = c.RunRange(r, &call, m.Last, m.Durability)
	}
	if call.Problem != "" {
		p.Reject(opencluster.FrameOf(r), oc.CodeMalformed, call.Problem)
	}
}

func (p *Protocol) runNMDB(r perform.Request, m *forward.Message) {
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
