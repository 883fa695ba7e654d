package session

import (
	"maps"
	"math"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// written is what WAIT needs to know of a connection's writes since the last
// one that found them all acknowledged.
type written struct {
	leaves [hashmask.Leaves / 64]uint64
	// unheld has, for each leaf, the last write that was answered ahead of its ticket.
	unheld map[hashmask.Leaf]keyspace.Ticket
	// doubtful says that a write may have been lost.
	doubtful bool
}

func (w *written) note(k keyspace.Keyspace, t keyspace.Ticket, unheld bool) {
	w.leaves[t.Leaf/64] |= 1 << (t.Leaf % 64)
	if !unheld {
		return
	}
	if w.unheld == nil {
		w.unheld = map[hashmask.Leaf]keyspace.Ticket{}
	}
	// A ticket covers the earlier ones of its own reign only.
	if last, found := w.unheld[t.Leaf]; found && last.Reign != t.Reign && k.Fate(last) != keyspace.Acknowledged {
		w.doubtful = true
	}
	w.unheld[t.Leaf] = t
}

// noteForwarded has no ticket to go by, so it cannot vouch for an async write.
func (w *written) noteForwarded(leaf hashmask.Leaf, durability opencluster.Durability) {
	w.leaves[leaf/64] |= 1 << (leaf % 64)
	w.doubtful = w.doubtful || durability == opencluster.Async
}

// settle drops the tickets whose fate is known, and reports whether that was all.
func (w *written) settle(k keyspace.Keyspace) bool {
	maps.DeleteFunc(w.unheld, func(_ hashmask.Leaf, t keyspace.Ticket) bool {
		fate := k.Fate(t)
		w.doubtful = w.doubtful || fate == keyspace.Doubtful
		return fate != keyspace.Pending
	})
	return len(w.unheld) == 0
}

// backups returns the fewest in-sync backups of any bucket that was written to
// or, if none was, of any whose primary is self. They have all acknowledged writes.
func (w *written) backups(m *clustermap.Map, self clustermap.MemberID) int {
	fewest := math.MaxInt
	for i, word := range w.leaves {
		for ; word != 0; word &= word - 1 {
			fewest = min(fewest, len(m.BucketOf(hashmask.Leaf(64*i+bits.TrailingZeros64(word))).Backups))
		}
	}
	if fewest != math.MaxInt {
		return fewest
	}
	for i := range m.Buckets {
		if b := &m.Buckets[i]; b.Primary == self {
			fewest = min(fewest, len(b.Backups))
		}
	}
	if fewest == math.MaxInt {
		return 0
	}
	return fewest
}

// waitForBackups serves WAIT.
func (c *session) waitForBackups(args [][]byte) {
	s, now := c.set, c.set.host.Now
	wanted, timeout, problem := command.ParseWait(args)
	if problem != "" {
		c.fail(request{}, problem)
		return
	}
	if c.waitEnds == 0 {
		if c.waitEnds = host.Never; timeout > 0 {
			c.waitEnds = now + timeout
		}
	}
	settled, backups := c.written.settle(s.backend) && c.held.len() == 0, 0
	if m := s.backend.Map(); m != nil && settled && !c.written.doubtful {
		backups = c.written.backups(m, s.backend.Self())
	}
	// A client that has gone, or a node that is going, must not wait for ever.
	if int64(backups) < wanted && now < c.waitEnds && !c.written.doubtful && !c.ended && !s.stopping {
		c.park(c.waitEnds)
		return
	}
	if settled && (int64(backups) >= wanted || c.written.doubtful) {
		c.written = written{}
	}
	out := c.out()
	*out = resp.AppendInt(*out, int64(backups))
}
