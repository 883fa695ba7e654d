package session

import (
	"cmp"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// forwardNamed deals with a prepared command from the standalone port, unless it
// can be served here as on any other.
func (c *session) forwardNamed(r request, cmd *command.Command, args [][]byte, problem string) (dealt bool) {
	switch t := c.client.Transaction; {
	case t != nil:
		return problem == "" && cmd.Route == command.Exec && c.forwardTransaction(t)
	case problem == command.CrossSlot && cmd.Route == command.Watch:
		c.extendWatch(hashmask.SlotOf(args[1]))
		c.fail(r, problem)
	case problem == command.CrossSlot:
		c.forwardSpan(r, cmd, args)
	case problem != "":
		return false
	case cmd.Route == command.Keyed && c.isRemote(r.slot):
		c.forwardOne(r, forward.Command, cmd.Is(command.Write), encode(args), nil)
	case cmd.Route == command.Watch:
		c.forwardWatch(r, args)
	case cmd.Route == command.NodeWide:
		c.forwardTour(r, cmd, args)
	default:
		return false
	}
	return true
}

func encode(args [][]byte) []byte {
	const framing = 16
	size := framing
	for _, arg := range args {
		size += framing + len(arg)
	}
	return resp.AppendCommand(make([]byte, 0, size), args...)
}

func (c *session) forwardSpan(r request, cmd *command.Command, args [][]byte) {
	span, parts, problem := command.NewSpan(cmd, args)
	for _, part := range parts {
		problem = cmp.Or(problem, tooLongToForward(part.Command))
	}
	switch {
	case problem != "":
		c.fail(r, problem)
	case c.needMap(r):
		j := c.newJob(r, forward.Command, cmd.Is(command.Write), opencluster.DefaultDurability)
		j.span = span
		for i, part := range parts {
			j.call(i, part.Slot, part.Command, nil)
		}
	}
}

func (c *session) forwardTour(r request, cmd *command.Command, args [][]byte) {
	if !c.needMap(r) {
		return
	}
	if tour, problem := c.set.runner.NewTour(cmd, args); problem != "" {
		c.fail(r, problem)
	} else {
		c.startTour(r, tour, cmd.Is(command.Write))
	}
}

// forwardWatch forwards even to this node, so that a watch is kept in one way.
func (c *session) forwardWatch(r request, args [][]byte) {
	member := c.needMap(r)
	if c.flow == waiting {
		return
	}
	switch watch := c.extendWatch(r.slot); {
	case !member:
	case watch.Slot != r.slot:
		c.fail(r, command.CrossSlot)
	default:
		c.forwardOne(r, forward.Command, false, encode(args), watch)
	}
}

// extendWatch counts a WATCH, also one that is refused: the primary then misses
// one, and gives the EXEC that was pipelined behind it null.
func (c *session) extendWatch(slot hashmask.Slot) *forward.Watch {
	f := &c.forwarding
	if f.watch == nil {
		f.watch = c.set.forwarder.NewWatch(slot)
	}
	f.watch.Extend()
	return f.watch
}

func (c *session) forwardTransaction(t *command.Transaction) (dealt bool) {
	watch, r := c.forwarding.watch, request{slot: t.Slot}
	switch {
	case t.Problem() != "", watch == nil && (!t.HasKeys || !c.isRemote(t.Slot)):
		return false
	case watch != nil && t.HasKeys && watch.Slot != t.Slot:
		c.fail(r, command.CrossSlot)
	default:
		if watch != nil {
			r.slot = watch.Slot
		}
		if j := c.forwardOne(r, forward.Transaction, t.Flags&command.Write != 0, t.AppendCommands(nil), watch); j != nil && t.HasKeyless() {
			j.transaction, c.forwarding.barrier = t, true
		}
	}
	c.endTransaction()
	return true
}
