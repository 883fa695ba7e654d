package session

import (
	"bytes"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// relay is the state of a session that serves what a node forwards.
type relay struct {
	// ran has the IDs of the latest frames that ran, each at its remainder. One that
	// has been overwritten only makes its follower be sent again.
	ran [8 * forward.Window]uint32
	// These are about the running frame.
	patient, insistent, refused bool

	guests                    map[forward.WatchID]*guest
	watchedKeys, watchedBytes int
}

func (r *relay) place(id uint32) *uint32 { return &r.ran[id%uint32(len(r.ran))] }

// relayHello is where a forwarding node is let in.
func (c *session) relayHello(f opencluster.Frame) {
	s := c.set
	if m := s.backend.Map(); m == nil || c.isStopping() || !bytes.Equal(f.Payload, forward.Greeting(m.Cluster, s.backend.Self())) {
		out := c.out()
		*out = opencluster.AppendFailInfo(*out, f, opencluster.CodeUnavailable, "this node is not the member that was meant, or is not running")
		// Someone may have passed on a proof that was meant for another member.
		c.conn.Close()
		return
	}
	c.relay = &relay{guests: map[forward.WatchID]*guest{}}
	c.client.Standalone, c.news.relays = true, true
	c.ack(f)
}

// showLife tells the forwarding node that its reply is on the way.
func (c *session) showLife() {
	if c.relay != nil && c.conn.Unsent() == 0 && (c.isBusy() || c.conn.Buffered() > 0) {
		c.conn.Out = opencluster.Frame{Command: forward.Busy}.Append(c.conn.Out)
		c.conn.Flush()
	}
}

func (c *session) relayed(f opencluster.Frame) {
	m, err := forward.ParseMessage(f.Payload)
	r := requestOf(f)
	r.slot, c.client.Version, c.relay.refused = m.Slot, m.Version, false
	// A large command has held the link up already, and costs more to send again.
	c.relay.patient = len(m.Body) > limits.Batch
	// A leg would never get past the disk if it had to start over.
	c.relay.insistent = m.Insistent || m.Kind == forward.Leg
	switch {
	case err != nil:
		c.reject(f, opencluster.CodeMalformed, err.Error())
	case m.After != 0 && *c.relay.place(m.After) != m.After:
		c.decline(r, forward.Decline{Reason: forward.OutOfTurn})
	case m.Kind == forward.NMDB:
		c.relayNMDB(r, &m)
	case m.Kind == forward.Transaction:
		c.relayTransaction(r, &m)
	default:
		if args, _, ok := c.nextInFrame(f, m.Body); ok && m.Kind == forward.Leg {
			c.relayLeg(r, &m, args)
		} else if ok {
			c.relayCommand(r, &m, args)
		}
	}
	if c.flow != waiting && !c.relay.refused {
		*c.relay.place(f.ID) = f.ID
	}
}

func (c *session) decline(r request, d forward.Decline) {
	c.relay.refused = true
	c.reply(r.frame(), forward.Declined, d.Append(nil))
}

// declineElsewhere names the primary of the slot that the message was routed by.
func (c *session) declineElsewhere(r request) {
	m, d := c.set.backend.Map(), forward.Decline{Reason: forward.Elsewhere}
	if primary := m.Member(m.BucketOf(r.leaf()).Primary); primary != nil && primary.Reachable() {
		d.Version, d.Primary, d.Address = m.Version, primary.ID, primary.Address
	}
	c.decline(r, d)
}

func (c *session) relayCommand(r request, m *forward.Message, args [][]byte) {
	s := c.set
	cmd, slot, problem := s.runner.Prepare(&c.client, args)
	switch r.slot = slot; {
	case problem != "":
		c.fail(r, problem)
		return
	case cmd.Route == command.Watch:
		c.relayWatch(r, m, cmd, args)
		return
	case cmd.Route != command.Keyed:
		c.fail(r, fmt.Sprintf("ERR '%s' has no key to be forwarded by", cmd.Name))
		return
	}
	intent := cmd.Flags.Intent()
	tx, verdict := s.backend.Open(r.leaf(), intent)
	if verdict == keyspace.Serve && !cmd.Resident(tx, args) {
		verdict = abandon(tx)
	}
	if verdict != keyspace.Serve {
		c.turnAway(r, verdict)
		return
	}
	out, room := c.out(), forward.SmallReply
	if m.Large {
		room = command.MaxReply
	}
	start := len(*out)
	reply, fits := s.runner.RunWithin(r.begin(*out), &c.client, tx, cmd, args, room)
	if !fits && !m.Large {
		tx.Finish()
		c.decline(r, forward.Decline{Reason: forward.TooLarge})
		return
	}
	*out = r.seal(reply, start)
	c.finish(tx, intent, m.Durability, start, r)
}

func (c *session) relayLeg(r request, m *forward.Message, args [][]byte) {
	if c.sweep == nil {
		cmd, problem := c.set.runner.PrepareLeg(&c.client, args)
		var started *command.Sweep
		if problem == "" {
			started, problem = c.set.runner.NewSweep(cmd, args, m.Slot, c.set.endOfRun(m.Slot, m.Last))
		}
		if problem != "" {
			c.reject(r.frame(), opencluster.CodeMalformed, problem)
			return
		}
		c.sweep = &sweep{Sweep: started, intent: cmd.Flags.Intent(), durability: m.Durability, isLeg: true}
	}
	c.continueSweep(r)
}

// endOfRun returns the end of first's bucket, and of those after it whose primary this node is.
func (s *Set) endOfRun(first, last hashmask.Slot) hashmask.Slot {
	m := s.backend.Map()
	width := hashmask.Slot(hashmask.Slots / m.Mask.Buckets())
	end := first | (width - 1)
	for end < last && m.BucketOf((end+1).Hash().Leaf()).Primary == s.backend.Self() {
		end += width
	}
	return min(end, last)
}

// mayWait is false where waiting would hold up a link that many clients share.
func (c *session) mayWait(verdict keyspace.Verdict) bool {
	return c.relay == nil || c.relay.patient || c.relay.insistent && verdict == notResident
}
