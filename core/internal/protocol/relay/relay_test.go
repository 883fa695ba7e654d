package relay_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func dial(r *Rig) *Client {
	c := r.Connect()
	require.Equal(r.T, Is(oc.Ack), c.Call(forward.Hello, forward.Greeting(r.Cluster.Cluster, Self)))
	return c
}

// run sends a message in the frame with an ID, and returns the one reply.
func run(c *Client, id uint32, m forward.Message, commands string) Reply {
	c.T.Helper()
	m.Version, m.Durability, m.Slot, m.Body = resp.RESP2, oc.Replicated, hashmask.SlotOf([]byte("k")), []byte(commands+"\r\n")
	c.Send(string(oc.Frame{Command: forward.Run, ID: id, Payload: m.Append(nil)}.Append(nil)))
	all := c.Replies()
	require.Len(c.T, all, 1)
	return all[0]
}

func declined(d forward.Decline) Reply { return Is(forward.Declined, d.Append(nil)) }

func TestOnlyTheMemberThatWasMeantRelays(t *testing.T) {
	r := New(t)
	c := r.Connect()
	assert.Equal(t, Failed(oc.CodeUnavailable), c.Call(forward.Hello, forward.Greeting(r.Cluster.Cluster, Other)))
	assert.True(t, c.Closed)
	assert.Equal(t, Failed(oc.CodeNotAPeer), r.Connect().Call(forward.Run))
}

func TestAMessageNeverWaitsAndNeverOvertakes(t *testing.T) {
	c := dial(New(t))
	c.Verdict = keyspace.Wait
	assert.Equal(t, Failed(oc.CodeUnavailable), run(c, 1, forward.Message{}, "incr k"))
	c.Verdict = keyspace.Elsewhere
	assert.Equal(t, declined(forward.Decline{Version: c.Cluster.Version, Primary: Self, Address: SelfAddress}), run(c, 2, forward.Message{}, "incr k"))
	c.Verdict = keyspace.Serve
	for _, refused := range []uint32{1, 2} {
		assert.Equal(t, declined(forward.Decline{Reason: forward.OutOfTurn}), run(c, 2+refused, forward.Message{After: refused}, "incr k"))
	}
	assert.Equal(t, Result(":1\r\n"), run(c, 5, forward.Message{}, "incr k"))
	assert.Equal(t, Result(":2\r\n"), run(c, 6, forward.Message{After: 5}, "incr k"))
}

func TestALargeReplyHasToBeAskedFor(t *testing.T) {
	c := dial(New(t))
	run(c, 1, forward.Message{}, fmt.Sprint("setrange k ", forward.SmallReply, " x"))
	assert.Equal(t, declined(forward.Decline{Reason: forward.TooLarge}), run(c, 2, forward.Message{}, "getdel k"))
	assert.Greater(t, len(run(c, 3, forward.Message{Large: true}, "getdel k").Payload), forward.SmallReply)
}

func TestEachClientHasItsOwnWatches(t *testing.T) {
	c := dial(New(t))
	exec := func(watch forward.WatchID, watched uint32) Reply {
		return run(c, 9, forward.Message{Kind: forward.Transaction, Watch: watch, Watched: watched}, "ping")
	}
	run(c, 1, forward.Message{Watch: 1, Watched: 1}, "watch k")
	run(c, 2, forward.Message{Watch: 2, Watched: 1}, "watch {k}2")
	c.Connect().Say("set k v")
	assert.Equal(t, Result("*-1\r\n"), exec(1, 1))
	assert.Equal(t, Result("*1\r\n+PONG\r\n"), exec(2, 1))
	assert.Equal(t, Result("*-1\r\n"), exec(2, 2), "a WATCH was missed")
	c.Send(Frame(forward.Unwatch, 2))
	assert.Equal(t, Result("*-1\r\n"), exec(2, 1))
}
