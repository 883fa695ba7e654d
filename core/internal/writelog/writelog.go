// Package writelog keeps what WAIT needs to know of a connection's writes.
package writelog

import (
	"maps"
	"math"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Log is a connection's writes since the last WAIT
// that found them all acknowledged.
type Log struct {
	leaves [hashmask.Leaves / 64]uint64
	// unheld has, for each leaf, the last write that was answered ahead of its ticket.
	unheld map[hashmask.Leaf]keyspace.Ticket
	// doubtful says that a write may have been lost.
	doubtful bool
}

// Note adds a write, which is unheld if it was answered ahead of its ticket.
func (w *Log) Note(k keyspace.Keyspace, t keyspace.Ticket, unheld bool) {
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

// NoteForwarded has no ticket to go by, so it cannot vouch for an async write.
func (w *Log) NoteForwarded(leaf hashmask.Leaf, durability oc.Durability) {
	w.leaves[leaf/64] |= 1 << (leaf % 64)
	w.doubtful = w.doubtful || durability == oc.Async
}

// settle drops the tickets whose fate is known, and reports whether that was all.
func (w *Log) settle(k keyspace.Keyspace) bool {
	maps.DeleteFunc(w.unheld, func(_ hashmask.Leaf, t keyspace.Ticket) bool {
		fate := k.Fate(t)
		w.doubtful = w.doubtful || fate == keyspace.Doubtful
		return fate != keyspace.Pending
	})
	return len(w.unheld) == 0
}

// backups returns the fewest in-sync backups of any bucket that was written to
// or, if none was, of any whose primary is self. They have all acknowledged writes.
func (w *Log) backups(m *clustermap.Map, self clustermap.MemberID) int {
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

// Doubt says that a write may have been lost. It does nothing if w is nil.
func (w *Log) Doubt() {
	if w != nil {
		w.doubtful = true
	}
}

// Backups returns how many backups are known to have all the writes, and whether waiting
// is pointless: there are as many as wanted, or a write is in doubt. The caller then has to
// answer, as the writes so far may have been forgotten. holding says that a reply is held.
func (w *Log) Backups(k keyspace.Keyspace, m *clustermap.Map, self clustermap.MemberID, holding bool, wanted int64) (backups int, final bool) {
	settled := w.settle(k) && !holding
	if m != nil && settled && !w.doubtful {
		backups = w.backups(m, self)
	}
	if final = int64(backups) >= wanted || w.doubtful; final && settled {
		*w = Log{}
	}
	return backups, final
}
