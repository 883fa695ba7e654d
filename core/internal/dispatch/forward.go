package dispatch

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/gather"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Forward takes a request whose Place is AtPrimary there, in one call. It keeps body.
func (c *Conn) Forward(r perform.Request, kind forward.Kind, write bool, durability oc.Durability, body []byte) {
	c.newErrand(r, kind, write, durability).call(0, r.Slot, forward.Body{End: body}, nil)
}

// ForwardIterator runs a command whose Place is OverCluster, after all earlier ones and
// before all later ones. The first is so because a large call waits until its errand leads.
// The node has to be a member.
func (c *Conn) ForwardIterator(r perform.Request, iterator *gather.Cluster, write bool) {
	e := c.newErrand(r, forward.Range, write, oc.DefaultDurability)
	e.iterator, e.message.Large, e.message.Version = iterator, true, resp.RESP2
	e.message.Database = iterator.Database
	c.Session.Barrier()
	e.nextRange()
}

// forwardKeyed is the path of nearly every forwarded command. A small one allocates nothing.
func (c *Conn) forwardKeyed(r perform.Request, call *command.Call) {
	if call.Is(trait.RunsScript) && !c.remember(call.Args) {
		return
	}
	if c.Session.InTask() || encodedSize(call.Args) > smallErrand {
		c.forwardOne(r, forward.Command, call.Database, call.Is(trait.Write), c.encode(call.Args), nil)
		return
	}
	e := c.newErrand(r, forward.Command, call.Is(trait.Write), oc.DefaultDurability)
	e.call(0, r.Slot, forward.Body{End: c.encoder().AppendStrings(e.room[:0], call.Args)}, nil)
}

// encodedSize returns at least the length of a command in RESP.
func encodedSize(args [][]byte) int {
	return command.ItemOverhead*(1+len(args)) + phrase.TotalLength(args)
}

// forwardOne forwards Valkey commands as one call. It returns nil if it has refused them.
func (c *Conn) forwardOne(r perform.Request, kind forward.Kind, in keyspace.Database, write bool, body forward.Body, watch *forward.Watch) *errand {
	if problem := tooLongToForward(body); problem != "" {
		c.Fail(r, problem)
		return nil
	}
	e := c.newErrand(r, kind, write, oc.DefaultDurability)
	// A transaction cannot be tried with a small reply, as it does not stop half way.
	e.message.Large, e.message.Database = kind == forward.Transaction, in
	e.call(0, r.Slot, body, watch)
	return e
}

func tooLongToForward(body forward.Body) (problem string) {
	if body.Len() > forward.MaxBody {
		return phrase.TooLong("request", forward.MaxBody)
	}
	return ""
}

// encoder returns a scope in which to write commands. In a task that takes turns, and copies no long argument.
func (c *Conn) encoder() *command.Scope {
	if c.Session.InTask() {
		return c.Runner.Long(&c.Client, nil, math.MaxInt32)
	}
	return c.Runner.Brief(nil, &c.Client, nil, math.MaxInt32)
}

func (c *Conn) encode(args [][]byte) forward.Body {
	size := command.ItemOverhead
	if !c.Session.InTask() {
		size = encodedSize(args)
		c.Host.Work.Bytes(size)
	}
	scope := c.encoder()
	text := scope.AppendStrings(make([]byte, 0, size), args)
	return forward.Body{Start: *scope.Spilled(), End: text}
}

func (c *Conn) forwardScattered(r perform.Request, call *command.Call) {
	if !c.Session.InTask() && call.Cost() > command.Brief(&c.Host.Work) {
		c.Session.Prolong()
		return
	}
	s, problem := gather.NewScatter(call.Command, call.Args, c.Client.Spend)
	if problem != "" {
		c.Fail(r, problem)
		return
	}
	slots, bodies := make([]hashmask.Slot, s.Parts()), make([]forward.Body, s.Parts())
	for i := range bodies {
		if slots[i], bodies[i] = s.Slot(i), s.Encode(i, c.encoder(), call.Args, call.Keys.Step); bodies[i].Len() > forward.MaxBody {
			c.Fail(r, tooLongToForward(bodies[i]))
			return
		}
	}
	if !c.NeedMap(r) {
		return
	}
	e := c.newErrand(r, forward.Command, call.Is(trait.Write), oc.DefaultDurability)
	e.scatter, e.gathering = s, c.Session.InTask()
	for i, body := range bodies {
		e.call(i, slots[i], body, nil)
		if c.Session.Spend(2 * work.Item); e.gathering {
			// Other clients' calls would queue behind all the parts.
			c.Session.Await(c.forwarding.hasRoom)
		}
	}
	if e.gathering {
		e.gatherInTask(func() host.Chain { return s.Reply(c.Client.Spend) })
	}
}

func (c *Conn) forwardNodeWide(r perform.Request, call *command.Call) {
	if !c.NeedMap(r) {
		return
	}
	if iterator, problem := gather.StartCluster(c.Runner, &c.Client, call); problem != "" {
		c.Fail(r, problem)
	} else {
		c.ForwardIterator(r, iterator, call.Is(trait.Write))
	}
}

func (c *Conn) forwardWatch(r perform.Request, call *command.Call) {
	if call.Problem != "" {
		c.extendWatch(call.Database.SlotOf(call.Args[1]))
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
		c.Fail(r, phrase.ErrCrossSlot)
	default:
		c.forwardOne(r, forward.Command, call.Database, false, c.encode(call.Args), watch)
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

func (c *Conn) forwardTransaction(r perform.Request, t *command.Transaction) {
	watch := c.forwarding.watch
	if watch != nil {
		if t.HasKeys && watch.Slot != t.Slot {
			c.Fail(r, phrase.ErrCrossSlot)
			return
		}
		r.Slot = watch.Slot
	}
	if !c.NeedMap(r) {
		return
	}
	if !c.Session.InTask() && (t.Cost() > command.Brief(&c.Host.Work) || t.HasKeyless()) {
		c.Session.Prolong()
		return
	}
	for args := range t.Commands {
		if t.Flags&trait.RunsScript != 0 && !c.remember(args) {
			return
		}
	}
	scope := c.encoder()
	var text []byte
	for args := range t.Commands {
		text = scope.AppendStrings(text, args)
	}
	e := c.forwardOne(r, forward.Transaction, t.Database, t.Flags&(trait.Write|trait.Publishes) != 0, forward.Body{Start: *scope.Spilled(), End: text}, watch)
	if e != nil && t.HasKeyless() {
		e.gatherInTask(func() host.Chain { return c.Runner.Long(&c.Client, nil, limits.Reply).Adopt(t, e.reply) })
	}
}
