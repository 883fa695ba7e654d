package mesh

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/event"
)

// Timers are the spans that all timeouts are counted in.
type Timers struct {
	Lease     time.Duration
	Heartbeat time.Duration
	// Suspect is the silence after which a peer is taken for dead. It is longer
	// than a padded lease, so a failover seldom has a lease left to wait for.
	Suspect time.Duration
}

// TimersFor derives the timers from the lease.
func TimersFor(lease time.Duration) Timers {
	return Timers{Lease: lease, Heartbeat: lease / 5, Suspect: lease / 5 * 6}
}

// handshakeTime is how long a dialled connection has to open. A proof takes more round trips.
func (m *Mesh) handshakeTime() time.Duration {
	if m.Secret != nil {
		return 2 * m.Timers.Suspect
	}
	return m.Timers.Suspect
}

// padded is how long a grantor honours a lease. The holder's clock may run at
// nine tenths of the grantor's, which needs a ninth more. An eighth covers that.
func padded(lease time.Duration) time.Duration { return lease + lease/8 }

// Forgot says that an earlier run may have granted leases of up to this length.
func (m *Mesh) Forgot(lease time.Duration) { m.ForgottenUntil = m.host.Now + padded(lease) }

// Clock is the time that this node has been running, which leaves out its own
// stalls. Failure detection uses it, so that a node does not wake from a pause
// and blame everyone else. Leases never do.
func (m *Mesh) Clock() time.Duration {
	if gap := m.host.Now - m.lastAwake; gap > 3*m.Timers.Heartbeat {
		m.stalled += gap - m.Timers.Heartbeat
		m.host.Report(event.Stalled, "for", gap)
		if gap >= m.Timers.Lease {
			m.StalledAt = m.host.Now - m.stalled
		}
	}
	m.lastAwake = m.host.Now
	return m.host.Now - m.stalled
}

// Blame returns how much of the time since a reading of Clock counts against a
// peer: only that in which this node was in touch with the voters. A node that
// comes back from a partition thus gives its links time to recover.
func (m *Mesh) Blame(since time.Duration) time.Duration {
	return m.Clock() - max(since, m.inTouchSince)
}
