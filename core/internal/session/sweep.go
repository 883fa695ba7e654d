package session

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// sweep is a node-wide command that is under way. The request stays in the input
// meanwhile, and its reply is made only once every ticket is acknowledged.
type sweep struct {
	*command.Sweep
	intent     keyspace.Intent
	durability opencluster.Durability
	// tickets has those that are pending, about one a leaf.
	tickets []keyspace.Ticket
	wrote   bool
	// isLeg says that a forwarding node relies on it for every leaf up to its Reach.
	isLeg bool
	// expires is when the tickets are given up, or 0 while there are leaves left.
	expires time.Duration
}

// runSweep starts or continues a command on the buckets whose primary this node is.
func (c *session) runSweep(r request, cmd *command.Command, args [][]byte, durability opencluster.Durability) {
	if c.sweep == nil {
		started, problem := c.set.runner.NewSweep(cmd, args, 0, hashmask.Slots-1)
		if problem != "" {
			c.fail(r, problem)
			return
		}
		c.sweep = &sweep{Sweep: started, intent: cmd.Flags.Intent(), durability: durability}
	}
	c.continueSweep(r)
}

func (c *session) continueSweep(r request) {
	if c.visitLeaves(r) {
		c.concludeSweep(r)
	}
	if c.flow != waiting {
		c.sweep = nil
	}
}

// visitLeaves reports whether it got to the end. If not, the command is parked or refused.
func (c *session) visitLeaves(r request) bool {
	s, w := c.set, c.sweep
	m, self := s.backend.Map(), s.backend.Self()
	for leaf, more := w.Next(); more; leaf, more = w.Next() {
		if s.work++; s.work > workPerTurn {
			c.park(s.host.Now)
			return false
		}
		verdict := keyspace.Elsewhere
		if m.BucketOf(leaf).Primary == self {
			verdict = c.visit(leaf)
		}
		switch {
		case verdict == keyspace.Serve:
			c.waitEnds = 0
		case w.isLeg && w.wrote:
			w.EndEarly()
		case verdict == keyspace.Elsewhere && !w.isLeg:
			w.Skip()
		default:
			if why, refuse := c.divert(r, leaf, verdict); refuse {
				c.failSweep(r, why)
			}
			return false
		}
	}
	return true
}

func (c *session) visit(leaf hashmask.Leaf) keyspace.Verdict {
	s, w := c.set, c.sweep
	tx, verdict := s.backend.Open(leaf, w.intent)
	if verdict != keyspace.Serve {
		return verdict
	}
	work, ready := w.Visit(tx)
	if !ready {
		return abandon(tx)
	}
	if s.work += work; w.intent != keyspace.Read {
		c.applyDurability(tx, w.durability)
	}
	ticket, held := tx.Finish()
	if ticket.Wrote {
		w.wrote = true
		c.written.note(s.backend, ticket, false)
	}
	if n := len(w.tickets); held && n > 0 && w.tickets[n-1].Leaf == leaf && w.tickets[n-1].Reign == ticket.Reign {
		w.tickets[n-1].Seq = ticket.Seq
	} else if held {
		w.tickets = append(w.tickets, ticket)
	}
	return keyspace.Serve
}

func (c *session) concludeSweep(r request) {
	s, w := c.set, c.sweep
	if w.expires == 0 {
		w.expires = s.host.Now + s.holdLimit
	}
	open := slices.IndexFunc(w.tickets, func(t keyspace.Ticket) bool { return s.backend.Fate(t) != keyspace.Acknowledged })
	switch {
	case open < 0:
		out := c.out()
		reply := r.begin(*out)
		if w.isLeg {
			reply = opencluster.AppendShort(reply, uint16(w.Reach()))
		}
		*out = r.seal(w.AppendReply(reply, &c.client), len(*out))
	case s.backend.Fate(w.tickets[open]) == keyspace.Pending && s.host.Now < w.expires:
		w.tickets = w.tickets[open:]
		c.park(w.expires)
	default:
		if !w.wrote {
			s.host.Report(event.ReadUnsure)
		}
		c.failSweep(r, unsure)
	}
}

// failSweep may not refuse a command that has changed some of its leaves.
func (c *session) failSweep(r request, why failure) {
	if c.sweep.wrote {
		c.set.host.Report(event.OutcomeUnknown)
		why, c.written.doubtful = outcomeUnknown, true
	}
	c.refuse(r, why)
}
