package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/latency"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Meter counts the commands that have run on a node's primaries.
type Meter struct {
	// Run is how long they took, and Held how long some then waited until the
	// writes that they made or saw were acknowledged.
	Run, Held latency.Histogram
	// untimed is the number that are not in Run yet.
	untimed uint64
}

// Took times the commands that have run since the last call.
func (m *Meter) Took(span time.Duration) {
	if m.untimed > 0 {
		m.Run.Add(span, m.untimed)
		m.untimed = 0
	}
}

// Meter returns the counts so far.
func (s *Set) Meter() *Meter { return &s.meter }

// wait stands for the commands of one input that wait for a bucket's copies.
type wait struct {
	seq      keyspace.Seq
	since    time.Duration
	commands uint64
}

// meterCommand follows each command.
func (r *replica) meterCommand() {
	r.set.meter.untimed++
	if r.acked >= r.at.Seq {
		return
	}
	g, now := r.reign, r.set.host.Now
	if n := len(g.waits); n == 0 || g.waits[n-1].since != now && n < limits.TimedWaits {
		g.waits = append(g.waits, wait{since: now})
	}
	last := &g.waits[len(g.waits)-1]
	last.seq, last.commands = r.at.Seq, last.commands+1
}

// meterAcknowledged follows a rise of acked.
func (r *replica) meterAcknowledged() {
	waits, over := r.reign.waits, 0
	for ; over < len(waits) && waits[over].seq <= r.acked; over++ {
		r.set.meter.Held.Add(r.set.host.Now-waits[over].since, waits[over].commands)
	}
	r.reign.waits = waits[:copy(waits, waits[over:])]
}

// Lag is what a peer has yet to acknowledge of this node's writes.
type Lag struct {
	Peer clustermap.MemberID
	// Writes counts those to the buckets in which it is in sync.
	Writes uint64
	// Bytes counts those that are queued for it or on their way, to any bucket.
	Bytes int
}

// Lags lists the peers that this node replicates to.
func (s *Set) Lags() (lags []Lag) {
	for _, f := range s.feeds {
		lags = append(lags, Lag{Peer: f.peer.ID, Bytes: f.unsent + f.inFlight})
	}
	for _, r := range s.held {
		if r.reign == nil || !r.reign.serving {
			continue
		}
		for _, f := range r.reign.followers {
			if i := slices.Index(s.feeds, f.feed); i >= 0 && f.counts() {
				lags[i].Writes += uint64(r.at.Seq - min(r.at.Seq, max(f.acked, r.acked)))
			}
		}
	}
	return lags
}
