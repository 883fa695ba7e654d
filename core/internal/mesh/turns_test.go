package mesh

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
)

type leaderless struct{ Node }

func (leaderless) Leader() clustermap.MemberID { return 0 }

func TestAVoterSpreadsASplitOverManySteps(t *testing.T) {
	const members = 500
	h := host.New(drive.Time{})
	m := New(h, leaderless{}, clustermap.Member{ID: 1}, TimersFor(500*time.Millisecond))
	m.Map = clustermap.Found(1, m.Self, 0, clustermap.Settings{Copies: 1, MinCopies: 1})
	for id := clustermap.MemberID(2); id <= members; id++ {
		m.Map.Members = append(m.Map.Members, clustermap.Member{ID: id})
		p := m.Peer(id)
		p.watched, p.control = true, &Link{Peer: p, mesh: m, conn: h.Accept(), open: true, stated: m.Map.Version}
	}
	for m.Map.Mask != hashmask.FinestMask {
		m.Map.Apply([]clustermap.Change{{Op: clustermap.Split, Mask: m.Map.Mask}})
	}

	h.Tick(drive.Time{})
	m.Tick()
	told := 0
	for steps := 0; ; steps++ {
		h.Settle()
		effects := h.Ready()
		told += len(effects.Sends)
		if effects.WakeAt > h.Now {
			break
		}
		require.Less(t, steps, members)
		h.Tick(drive.Time{})
		m.Wake()
	}
	assert.Equal(t, members-1, told)
	for _, p := range m.Peers() {
		require.Equal(t, m.Map.Version, p.control.stated)
		require.Equal(t, 1, p.control.owed, "one heartbeat")
	}
	assert.Greater(t, h.Work.Total(), 10*time.Millisecond)
	assert.Less(t, h.Work.Longest(), 2*time.Millisecond)
}
