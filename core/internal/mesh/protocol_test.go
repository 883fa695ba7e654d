package mesh

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// bystander is the rest of a node, and the owner of its link, where only the handshake matters.
type bystander struct{ Node }

func (bystander) Opened()                {}
func (bystander) Replied(oc.Frame) error { return nil }
func (bystander) Lost()                  {}

func meshSpeaking(id clustermap.MemberID, speaks protocols) *Mesh {
	address := fmt.Sprint("127.0.0.1:", uint64(id))
	m := New(host.New(drive.Time{}), bystander{}, clustermap.Member{ID: id, Address: address, ClientAddress: address}, TimersFor(time.Second))
	m.protocols = speaks
	return m
}

// greet carries the dialler's one message to the listener, and the answer back.
func greet(t *testing.T, dialler, listener *Mesh) {
	out, in := dialler.host.Ready().Sends[0], listener.host.Accept()
	listener.Accept(in)
	listener.host.Receive(drive.Time{}, in.ID, bytes.Clone(out.Data))
	answers := listener.host.Ready().Sends
	require.Len(t, answers, 1)
	dialler.host.Receive(drive.Time{}, out.Conn, answers[0].Data)
}

func linkBetween(t *testing.T, dialler, listener *Mesh) (dialled, accepted *Link) {
	peer := dialler.Peer(listener.Self.ID)
	peer.address = listener.Self.Address
	dialled = peer.DialData(bystander{})
	greet(t, dialler, listener)
	return dialled, listener.inbound[0]
}

func TestPeersSpeakTheHighestProtocolThatBothKnow(t *testing.T) {
	for _, c := range []struct {
		a, b protocols
		want uint64
	}{
		{builtProtocols(), builtProtocols(), newestProtocol},
		{protocols{1, 1}, protocols{1, 2}, 1},
		{protocols{1, 3}, protocols{2, 5}, 3},
		{protocols{1, 9}, protocols{3, 4}, 4},
		{protocols{1, 2}, protocols{2, 3}, 2},
	} {
		for _, pair := range [][2]protocols{{c.a, c.b}, {c.b, c.a}} {
			dialled, accepted := linkBetween(t, meshSpeaking(1, pair[0]), meshSpeaking(2, pair[1]))
			for _, link := range []*Link{dialled, accepted} {
				assert.True(t, link.Open(), "%v", pair)
				assert.Equal(t, c.want, link.Protocol(), "%v", pair)
			}
		}
	}
}

func TestPeersWithNoProtocolInCommonAreRefusedByName(t *testing.T) {
	for _, pair := range [][2]protocols{{{1, 2}, {3, 4}}, {{3, 4}, {1, 2}}} {
		why := fmt.Sprintf("one node speaks peer protocol %d to %d, the other %d to %d", pair[0].oldest, pair[0].newest, pair[1].oldest, pair[1].newest)
		dialler := meshSpeaking(1, pair[0])
		dialled, accepted := linkBetween(t, dialler, meshSpeaking(2, pair[1]))
		assert.False(t, dialled.WasOpen() || accepted.WasOpen())
		events := dialler.host.Ready().Events
		require.Len(t, events, 1)
		assert.Equal(t, event.PeerRefused.Name, events[0].Name)
		assert.Contains(t, events[0].Attrs, why)

		joiner, seed := meshSpeaking(1, pair[0]), meshSpeaking(2, pair[1])
		joiner.Join([]string{seed.Self.Address})
		joiner.Tick()
		greet(t, joiner, seed)
		assert.Contains(t, joiner.Joining(), why)
	}
}
