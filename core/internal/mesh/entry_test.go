package mesh

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func meshWithSecret(id clustermap.MemberID, key string) *Mesh {
	m := meshSpeaking(id, builtProtocols())
	m.Secret = proof.New(key, Protocols(), rand.New(rand.NewPCG(1, 2)))
	return m
}

func passBeats(m *Mesh, beats int) {
	for range beats {
		m.host.Tick(drive.Time{Mono: m.host.Now + m.Timers.Heartbeat})
		m.Tick()
	}
}

func dialNobody(m *Mesh) *Link {
	peer := m.Peer(9)
	peer.address = "127.0.0.1:9"
	return peer.DialData(bystander{})
}

func TestAMembersChallengePutsOffFoundingAndAJoinersDoesNot(t *testing.T) {
	for _, joins := range []bool{false, true} {
		founder, other, founded := meshWithSecret(1, "new"), meshWithSecret(2, "old"), false
		founder.Found(nil, func() { founded = true })
		if joins {
			other.Join([]string{founder.Self.Address})
			other.Tick()
		} else {
			dialNobody(other)
		}
		challenge, _, err := oc.Decode(other.host.Ready().Sends[0].Data, limits.Handshake)
		require.NoError(t, err)
		for range 5 {
			_, _, err = founder.Secret.Answer(nil, challenge)
			require.NoError(t, err)
			passBeats(founder, 12)
		}
		require.Equal(t, joins, founded)
		if !joins {
			events := founder.host.Ready().Events
			require.Len(t, events, 1)
			assert.Equal(t, "founding is put off", events[0].Name)
			passBeats(founder, 4)
			assert.True(t, founded, "once nobody dials")
		}
	}
}

func TestOnlyAHandshakeWithAProofGetsTwiceAsLong(t *testing.T) {
	for key, beats := range map[string]int{"": 6, "secret": 12} {
		m := meshWithSecret(1, key)
		m.Join([]string{"127.0.0.1:9"})
		m.Tick()
		link, asked := dialNobody(m), m.entry.seeds[0].conn
		passBeats(m, beats-1)
		assert.Less(t, link.Overdue(), m.Timers.Suspect)
		assert.False(t, asked.IsClosed())
		passBeats(m, 1)
		assert.Equal(t, m.Timers.Suspect, link.Overdue())
		assert.True(t, asked.IsClosed())
		link.open = true
		assert.Equal(t, time.Duration(beats)*m.Timers.Heartbeat, link.Overdue())
	}
}
