package mesh

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// Absence is why a node that runs takes part in nothing. The words end the
// refusal of a handshake, and peers recognise them, so they are part of the protocol.
type Absence string

// The absences.
const (
	Present        Absence = ""
	Starting       Absence = "is starting"
	WaitingForDisk Absence = "is waiting for its disk"
	Stopping       Absence = "is stopping"
)

// start is what a node knows of its cluster while it reads its items back.
type start struct {
	stored *clustermap.Map
	// callers holds the members of stored that have dialled in, and so are running.
	callers map[clustermap.MemberID]*caller
}

type caller struct {
	clustermap.Member
	// at is a reading of the mesh's Clock.
	at time.Duration
}

// Withdraw cuts the node off from its peers, who take it for dead, and tells
// those who dial it why. Present lets it back in.
func (m *Mesh) Withdraw(why Absence) {
	if m.withdrawn = why; why != Present {
		for _, l := range slices.Concat(m.inbound, m.dialled) {
			l.Abort()
		}
	}
}

// Recall gives a node that is starting the map that it had when it stopped.
func (m *Mesh) Recall(stored *clustermap.Map) {
	m.start = start{stored, map[clustermap.MemberID]*caller{}}
}

// excuse returns a withdrawn node's answer to a handshake.
func (m *Mesh) excuse(h *hello) error {
	if h.to != 0 && m.Self.ID != 0 && h.to != m.Self.ID {
		return m.errNotMeant(h)
	}
	if s := &m.start; s.stored != nil && h.to == m.Self.ID && s.stored.Member(h.from.ID) != nil && h.from.Validate() == nil {
		s.callers[h.from.ID] = &caller{h.from, m.Clock()}
	}
	return fmt.Errorf("%s %s", m.Self.Address, m.withdrawn)
}

// Deputy returns where a node that is starting sends the clients of a leaf, or nil.
// That is a running member, whose map is newer: if possible, one with a copy.
func (m *Mesh) Deputy(leaf hashmask.Leaf) (deputy *clustermap.Member) {
	stored := m.start.stored
	if stored == nil {
		return nil
	}
	b := stored.BucketOf(leaf)
	if b.Primary == m.Self.ID && stored.DataCopies(b) == 1 {
		return nil
	}
	for i := range stored.Members {
		id := stored.Members[i].ID
		switch c := m.start.callers[id]; {
		case c == nil || c.Stopping || m.Clock()-c.at >= m.Timers.Suspect:
		case id == b.Primary:
			return &c.Member
		case deputy == nil || b.IsBackup(id):
			deputy = &c.Member
		}
	}
	return deputy
}

// Absence returns why a peer has lately said that it takes no part, though it runs. It changes nothing.
func (m *Mesh) Absence(id clustermap.MemberID) Absence {
	if p := m.byID[id]; p != nil && m.host.Now-p.refusedAt < 2*m.Timers.Suspect {
		for _, why := range []Absence{Starting, WaitingForDisk, Stopping} {
			if strings.HasSuffix(p.refusal, " "+string(why)) {
				return why
			}
		}
	}
	return Present
}
