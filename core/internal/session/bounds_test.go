package session_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// flood sends a command until the client is paused, and returns how often.
func flood(c *Client, command string) (count int) {
	for ; !c.Paused; count += 1000 {
		require.Less(c.T, count*len(command), 4*limits.ClientInput, "the client was never paused")
		c.Send(strings.Repeat(command, 1000))
	}
	return count
}

func TestClientThatNeverReadsIsPaused(t *testing.T) {
	r := New(t)
	deaf, polite := r.Connect(), r.Connect()
	polite.Say("set k " + strings.Repeat("v", 200))
	one := polite.Say("get k")
	deaf.Deaf = true
	count := flood(deaf, "get k\r\n")
	assert.Less(t, deaf.Unwritten, limits.ClientOutput+len(one))
	assert.Equal(t, one, polite.Say("get k"))
	assert.Equal(t, 1, r.Events[event.ClientPaused.Name])

	deaf.End()
	require.False(t, deaf.Closed)
	deaf.Deaf = false
	r.Drain()
	assert.Equal(t, count*len(one), len(deaf.Got))
	assert.True(t, deaf.Closed)
}

func TestHeldRepliesAreBounded(t *testing.T) {
	r := New(t)
	r.Holding = true
	c := r.Connect()
	count := flood(c, "set k v\r\n")
	assert.EqualValues(t, limits.HeldReplies, r.Seq)
	for r.Acknowledged < r.Seq {
		r.Acknowledge(r.Seq)
	}
	assert.Equal(t, count, strings.Count(c.Take(), "+OK\r\n"))
	assert.False(t, c.Paused)
}

func TestInputBehindAWaitingCommandIsBounded(t *testing.T) {
	r := New(t)
	r.Verdict = keyspace.Wait
	c := r.Connect()
	count := flood(c, "get key-with-a-longer-name\r\n")
	r.Pass(4 * Lease)
	assert.Equal(t, count, strings.Count(c.Take(), "-TRYAGAIN"))
	assert.False(t, c.Paused)
}

func TestLargeValueArrivesInPieces(t *testing.T) {
	c := New(t).Connect()
	value := strings.Repeat("0123456789", 300_000)
	for wire := string(resp.AppendCommand(nil, "SET", "k", value)); len(wire) > 0; {
		n := min(len(wire), 60_001)
		require.False(t, c.Paused)
		c.Send(wire[:n])
		wire = wire[n:]
	}
	assert.True(t, c.Say("get k") == "+OK\r\n"+string(resp.AppendBulk(nil, value)))
}

func TestTruncatedInputIsClosedUnanswered(t *testing.T) {
	for _, whole := range []string{Frame(oc.SetString, 0, 1, int32(0), "a", "b"), "*3\r\n$3\r\nset\r\n$1\r\nk\r\n$1\r\nv\r\n"} {
		r := New(t)
		for cut := range len(whole) {
			c := r.Connect()
			c.Send(whole[:cut])
			c.End()
			require.Empty(t, c.Take())
			require.True(t, c.Closed)
		}
		assert.Zero(t, r.Opens+r.Server.Len())
	}
}

func TestSmallNewcomersAreDroppedBeforeALargeClient(t *testing.T) {
	r := NewGuarded(t)
	good, peer := r.Connect(), r.Connect()
	good.Say("auth " + Password)
	good.Send("*2\r\n$4\r\necho\r\n$400000\r\n" + strings.Repeat("v", 300_000))
	peer.Send(Frame(proof.Challenge, make([]byte, 40))[:20])
	r.Pass(Lease)
	for range 140 {
		r.Connect().Send(strings.Repeat("a", 5400))
	}
	assert.NotZero(t, r.Events[event.ClientDropped.Name])
	assert.False(t, good.Closed || peer.Closed)
}
