package dispatch

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/line"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// iteration is a node-wide command that is under way. The request stays in the input
// meanwhile, and its reply is made only once every ticket is acknowledged.
type iteration struct {
	*command.Iterator
	intent     keyspace.Intent
	durability oc.Durability
	// tickets has those that are pending, about one a leaf.
	tickets []keyspace.Ticket
	wrote   bool
	// work is about what its turns have cost.
	work time.Duration
	// isRange says that a forwarding node relies on it for every leaf up to its LastSlot.
	isRange bool
	// expires is when the tickets are given up, or 0 while there are leaves left.
	expires time.Duration
}

// runNodeWide starts or continues a command on the buckets whose primary this node is.
func (c *Conn) runNodeWide(r perform.Request, call *command.Call, durability oc.Durability) {
	if c.iteration == nil {
		it, problem := c.Runner.Iterate(&c.Client, call, 0, hashmask.Slots-1)
		if problem != "" {
			c.Fail(r, problem)
			return
		}
		c.iteration = &iteration{Iterator: it, intent: call.Flags.Intent(), durability: durability}
	}
	c.iterate(r)
}

// RunRange starts or continues a NodeWide call for a forwarding node, on as many of
// the slots from the request's to last as this node serves in a row. The reply
// starts with the last of those. If it returns a problem, it has not answered.
func (c *Conn) RunRange(r perform.Request, call *command.Call, last hashmask.Slot, durability oc.Durability) (problem string) {
	if c.iteration == nil {
		it, problem := c.Runner.Iterate(&c.Client, call, r.Slot, c.endOfRange(r.Slot, last))
		if problem != "" {
			return problem
		}
		c.iteration = &iteration{Iterator: it, intent: call.Flags.Intent(), durability: durability, isRange: true}
	}
	c.iterate(r)
	return ""
}

// endOfRange returns the end of first's bucket, and of those after it whose primary this node is.
func (d *Dispatcher) endOfRange(first, last hashmask.Slot) hashmask.Slot {
	m := d.Backend.Map()
	width := hashmask.Slot(hashmask.Slots / m.Mask.Buckets())
	end := first | (width - 1)
	for end < last && m.BucketOf((end+1).Hash().Leaf()).Primary == d.Backend.Self() {
		end += width
	}
	return min(end, last)
}

func (c *Conn) iterate(r perform.Request) {
	for again := true; again; again = c.Session.Again() {
		if c.visitLeaves(r) {
			c.conclude(r)
		}
	}
	if !c.Session.IsWaiting() {
		c.leaveLine()
		c.iteration = nil
	}
}

// visitLeaves reports whether it got to the end. If not, the command is parked or refused.
func (c *Conn) visitLeaves(r perform.Request) bool {
	it, self := c.iteration, c.Backend.Self()
	// A turn is never so short that it passes over only a few empty leaves.
	ends := c.Host.Work.Total() + 64*work.Item
	for {
		leaf, more := it.Next()
		switch c.Host.Work.Items(1); {
		case it.IsBehind() && c.Session.InTask():
			it.CatchUp()
			continue
		case it.IsBehind():
			c.WaitOrRedirect(r, tooMuch)
			return false
		case !more:
			return true
		case c.Host.Work.Spent() && c.Host.Work.Total() > ends:
			if it.work += c.Host.Work.Total() - ends; c.diverter != nil && it.intent == keyspace.Read && it.work > 2*work.DefaultTurn {
				c.diverter.Divert(r)
			} else {
				c.Session.Park(c.Host.Now)
			}
			return false
		}
		verdict := keyspace.Elsewhere
		if c.Backend.Map().BucketOf(leaf).Primary == self {
			verdict = c.visit(leaf)
		}
		switch {
		case verdict == keyspace.Serve:
			c.Session.Progress()
			c.leaveLine()
		case it.isRange && it.wrote:
			it.EndEarly()
		case verdict == keyspace.Elsewhere && !it.isRange && it.Database == 0:
			it.Lose()
		case verdict == keyspace.Busy && it.wrote:
			// It may not be diverted.
			c.Session.Park(host.Never)
			return false
		default:
			if why, refuse := c.WaitOrRedirect(r, verdict); refuse && it.wrote {
				// A command that has changed some of its leaves may not be refused.
				c.Refuse(r, c.giveUp(true))
			} else if refuse {
				c.Refuse(r, why)
			}
			return false
		}
	}
}

func (c *Conn) visit(leaf hashmask.Leaf) keyspace.Verdict {
	it := c.iteration
	tx, verdict := c.Backend.Open(leaf, it.intent)
	if verdict != keyspace.Serve {
		return verdict
	}
	keys, ready := it.Visit(tx)
	if !ready {
		if verdict = abandon(tx); verdict == keyspace.Busy {
			c.queueAt(line.Place{Leaf: leaf, Whole: true})
		}
		return verdict
	}
	if c.Host.Work.Items(keys); it.intent != keyspace.Read {
		c.applyDurability(tx, it.durability)
	}
	ticket, held := tx.Finish()
	if it.wrote = it.wrote || ticket.Wrote; ticket.Wrote && c.writes != nil {
		c.writes.Note(c.Backend, ticket, false)
	}
	if n := len(it.tickets); held && n > 0 && it.tickets[n-1].Leaf == leaf && it.tickets[n-1].Reign == ticket.Reign {
		it.tickets[n-1].Seq = ticket.Seq
	} else if held {
		it.tickets = append(it.tickets, ticket)
	}
	return keyspace.Serve
}

func (c *Conn) conclude(r perform.Request) {
	it := c.iteration
	if it.expires == 0 {
		it.expires = c.Session.HoldUntil()
	}
	open := slices.IndexFunc(it.tickets, func(t keyspace.Ticket) bool { return c.Backend.Fate(t) != keyspace.Acknowledged })
	switch {
	case open < 0:
		var prefix []byte
		if it.isRange {
			prefix = oc.AppendShort(nil, uint16(it.LastSlot()))
		}
		c.Send(r, it.Reply(prefix, c.Client.Version))
	case c.Backend.Fate(it.tickets[open]) == keyspace.Pending && c.Host.Now < it.expires:
		it.tickets = it.tickets[open:]
		c.Session.Park(it.expires)
	default:
		c.Refuse(r, c.giveUp(it.wrote))
	}
}
