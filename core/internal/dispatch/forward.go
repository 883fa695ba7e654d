package dispatch

import (
	"cmp"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Forward takes a request whose Place is AtPrimary there, in one call. It keeps body.
func (c *Conn) Forward(r Request, kind forward.Kind, write bool, durability oc.Durability, body []byte) {
	c.newJob(r, kind, write, durability).call(0, r.Slot, body, nil)
}

// ForwardIterator runs a command whose Place is OverCluster, after all earlier ones and
// before all later ones. The first is so because a large call waits until its job leads.
// The node has to be a member.
func (c *Conn) ForwardIterator(r Request, iterator *command.ClusterIterator, write bool) {
	j := c.newJob(r, forward.Range, write, oc.DefaultDurability)
	j.iterator, j.message.Large, j.message.Version = iterator, true, resp.RESP2
	c.Session.Barrier()
	j.nextRange()
}

// forwardOne forwards Valkey commands as one call. It returns nil if it has refused them.
func (c *Conn) forwardOne(r Request, kind forward.Kind, write bool, body []byte, watch *forward.Watch) *job {
	if problem := tooLongToForward(body); problem != "" {
		c.Fail(r, problem)
		return nil
	}
	j := c.newJob(r, kind, write, oc.DefaultDurability)
	// A transaction cannot be tried with a small reply, as it does not stop half way.
	j.message.Large = kind == forward.Transaction
	j.call(0, r.Slot, body, watch)
	return j
}

func tooLongToForward(body []byte) (problem string) {
	if len(body) > forward.MaxBody {
		return command.TooLong("request", forward.MaxBody)
	}
	return ""
}

func encode(args [][]byte) []byte {
	const framing = 16
	size := framing
	for _, arg := range args {
		size += framing + len(arg)
	}
	return resp.AppendCommand(make([]byte, 0, size), args...)
}

func (c *Conn) forwardScattered(r Request, call *command.Call) {
	s, parts, problem := newScatter(call.Command, call.Args)
	for _, part := range parts {
		problem = cmp.Or(problem, tooLongToForward(part.command))
	}
	switch {
	case problem != "":
		c.Fail(r, problem)
	case c.NeedMap(r):
		j := c.newJob(r, forward.Command, call.Is(command.Write), oc.DefaultDurability)
		j.scatter = s
		for i, part := range parts {
			j.call(i, part.slot, part.command, nil)
		}
	}
}

func (c *Conn) forwardNodeWide(r Request, call *command.Call) {
	if !c.NeedMap(r) {
		return
	}
	if iterator, problem := c.Runner.IterateCluster(call); problem != "" {
		c.Fail(r, problem)
	} else {
		c.ForwardIterator(r, iterator, call.Is(command.Write))
	}
}

func (c *Conn) forwardWatch(r Request, call *command.Call) {
	if call.Problem != "" {
		c.extendWatch(hashmask.SlotOf(call.Args[1]))
		c.Fail(r, call.Problem)
		return
	}
	member := c.NeedMap(r)
	if c.Session.IsWaiting() {
		return
	}
	switch watch := c.extendWatch(r.Slot); {
	case !member:
	case watch.Slot != r.Slot:
		c.Fail(r, command.ErrCrossSlot)
	default:
		c.forwardOne(r, forward.Command, false, encode(call.Args), watch)
	}
}

// extendWatch counts a WATCH, also one that is refused: the primary then misses
// one, and gives the EXEC that was pipelined behind it null.
func (c *Conn) extendWatch(slot hashmask.Slot) *forward.Watch {
	f := &c.forwarding
	if f.watch == nil {
		f.watch = c.forwarder.NewWatch(slot)
	}
	f.watch.Extend()
	return f.watch
}

func (c *Conn) forwardTransaction(r Request, t *command.Transaction) {
	watch := c.forwarding.watch
	if watch != nil {
		if t.HasKeys && watch.Slot != t.Slot {
			c.Fail(r, command.ErrCrossSlot)
			return
		}
		r.Slot = watch.Slot
	}
	if j := c.forwardOne(r, forward.Transaction, t.Flags&command.Write != 0, t.AppendCommands(nil), watch); j != nil && t.HasKeyless() {
		j.transaction = t
		c.Session.Barrier()
	}
}
