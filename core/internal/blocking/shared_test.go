package blocking_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func try(c *servertest.Client, id int, again bool, line string) servertest.Reply {
	return c.Call(oc.Try, oc.Waiter{ID: uint64(id), Again: again}.Append(nil), oc.DefaultDurability, []byte(line+"\r\n"))
}

var parked = servertest.Result(string(oc.Parked{Reply: []byte("*-1\r\n")}.Append(nil)))

func wakes(ids ...int) (all []servertest.Reply) {
	for _, id := range ids {
		all = append(all, servertest.Is(oc.Wake, id))
	}
	return all
}

func TestSharedWaitersAreCalledOneAtATime(t *testing.T) {
	r := servertest.New(t)
	c, other := r.Connect(), r.Connect()
	for id := range 4 {
		require.Equal(t, parked, try(c, id, false, "blpop q 0"))
	}
	assert.Contains(t, other.Say("info clients"), "blocked_clients:4\r\n")
	ask(other, "rpush q a")
	assert.Equal(t, wakes(0), c.Replies())
	ask(other, "lpop q")
	assert.Equal(t, parked, try(c, 0, true, "blpop q 0"))
	ask(other, "rpush q b")
	assert.Equal(t, wakes(0), c.Replies(), "one that was overtaken keeps its place")
	c.Send(servertest.Frame(oc.Leave, 0))
	assert.Equal(t, append([]servertest.Reply{servertest.Is(oc.Ack)}, wakes(1)...), c.Replies(), "one that leaves passes its call on")
	assert.Equal(t, servertest.Result("*2\r\n$1\r\nq\r\n$1\r\nb\r\n"), try(c, 1, true, "blpop q 0"))
	assert.Equal(t, servertest.Failed(oc.CodeMalformed), c.Call(oc.Try, int32(1)))
	assert.Equal(t, servertest.Failed(oc.CodeMalformed), c.Call(oc.Leave))
	c.End()
	assert.Contains(t, other.Say("info clients"), "blocked_clients:0\r\n")
}

func TestAClientThatDoesNotComeIsWaitedForOnce(t *testing.T) {
	r := servertest.New(t)
	frozen := r.Connect()
	for id := range 100 {
		try(frozen, id, false, "blpop q 0")
	}
	next := park(r, "blpop q 0")
	ask(r.Connect(), "rpush q a")
	assert.Empty(t, shown(next))
	r.Pass(servertest.Lease / 2)
	assert.Equal(t, `["q" "a"]`, shown(next))
	assert.Len(t, frozen.Replies(), 100)
}

func TestARepeatOfAParkedTryTakesNothingAndIsWoken(t *testing.T) {
	r := servertest.New(t)
	frame := servertest.Frame(oc.Try, oc.Waiter{ID: 7, Once: true}.Append(nil), oc.Once{Client: 1, Number: 1}.Append(nil), oc.DefaultDurability, []byte("blpop q 0\r\n"))
	first, second := r.Connect(), r.Connect()
	first.Send(frame)
	ask(r.Connect(), "rpush q a")
	second.Send(frame)
	assert.Equal(t, append([]servertest.Reply{parked}, wakes(7)...), second.Replies())
	assert.Equal(t, "1", ask(r.Connect(), "llen q"))
}

func TestSharedWaitersAreBounded(t *testing.T) {
	c, line := servertest.New(t).Connect(), "blpop "+strings.Repeat("k", 60_000)+" 0"
	id := 0
	for ; try(c, id, false, line) == parked; id++ {
		require.Less(t, id, limits.SharedWaiters/60_000)
	}
	assert.Contains(t, try(c, id, false, line).Payload, "more than the limit of 16777216 bytes")
	c.Call(oc.Leave, 0)
	assert.Equal(t, parked, try(c, id, false, line))
}

func TestStreams(t *testing.T) {
	r := servertest.New(t)
	other := r.Connect()
	ask(other, "xadd s 1 f v", "xgroup create s g $", "xgroup create s h $")
	var clients []*servertest.Client
	for _, command := range []string{"xread block 0 streams s $", "xread block 0 streams s 9", "xread block 0 streams s 1",
		"xreadgroup group g a block 0 streams s >", "xreadgroup group g b block 0 streams s >", "xreadgroup group h a block 0 streams s >"} {
		clients = append(clients, park(r, command))
	}
	ask(other, "xadd s 2 f v")
	const entry = `[["s" [["2-0" ["f" "v"]]]]]`
	for i, want := range []string{entry, "", entry, entry, "", entry} {
		assert.Equal(t, want, shown(clients[i]), i)
	}
	ask(other, "flushall")
	assert.Empty(t, shown(clients[1]))
	assert.Equal(t, "-UNBLOCKED the stream key no longer exists", shown(clients[4]))
}

func TestGroupsThatLeaveTakeNoOtherAlong(t *testing.T) {
	r := servertest.New(t)
	c, other := r.Connect(), r.Connect()
	for id := range 5 {
		ask(other, fmt.Sprintf("xgroup create s g%d $ mkstream", id), fmt.Sprintf("xgroup createconsumer s g%d c", id))
	}
	for id := range 5 {
		try(c, id, true, fmt.Sprintf("xreadgroup group g%d c block 0 streams s >", id))
	}
	for _, id := range []int{0, 4, 3} {
		c.Call(oc.Leave, id)
	}
	ask(other, "xadd s 1 f v")
	assert.ElementsMatch(t, wakes(1, 2), c.Replies())
}

const crowd = 5000

// idleWork returns the work of some heartbeats, and of another client's commands.
func idleWork(r *servertest.Rig, other *servertest.Client) time.Duration {
	before := r.Host.Work.Total()
	for range 10 {
		r.Pass(100 * time.Millisecond)
		ask(other, "set {q}other 1")
	}
	return r.Host.Work.Total() - before
}

// connectCrowd gives each connection a command.
func connectCrowd(r *servertest.Rig, line func(i int) string) (all []*servertest.Client) {
	for i := range crowd {
		all = append(all, r.Connect())
		r.Host.Receive(r.Time, all[i].ID, []byte(line(i)+"\r\n"))
	}
	r.Drain()
	return all
}

func TestIdleWaitersCostNothing(t *testing.T) {
	r := servertest.New(t)
	connectCrowd(r, func(int) string { return "ping" })
	connected := idleWork(r, r.Connect())

	r = servertest.New(t)
	connectCrowd(r, func(i int) string { return fmt.Sprintf("blpop q%d %d", i, i%2*3600) })
	assert.InDelta(t, connected, idleWork(r, r.Connect()), float64(2*time.Microsecond), "a waiter costs what any connection does")

	r = servertest.New(t)
	shared, other := r.Connect(), r.Connect()
	alone := idleWork(r, other)
	for id := range crowd {
		require.Equal(t, parked, try(shared, id, false, fmt.Sprintf("blpop q%d 0", id)))
	}
	assert.InDelta(t, alone, idleWork(r, other), float64(2*time.Microsecond), "and nothing on a connection that is shared")
}

func TestOnePushWakesNoHerd(t *testing.T) {
	for _, c := range []struct {
		wait, one, all string
		opens          int
	}{
		{"blpop q 0", "rpush q a", "rpush q" + strings.Repeat(" a", crowd), 4},
		{"xreadgroup group g c count 1 block 0 streams s >", "xadd s * f v", strings.Repeat("xadd s * f v\r\n", crowd), 3},
		{"xread block 0 streams s $", "ping", "xadd s * f v", 0},
	} {
		r := servertest.New(t)
		other := r.Connect()
		ask(other, "xgroup create s g $ mkstream")
		waiters := connectCrowd(r, func(int) string { return c.wait })
		before := r.Opens
		ask(other, c.one)
		assert.Equal(t, c.opens, r.Opens-before, c.wait)
		ask(other, c.all)
		for _, w := range waiters {
			require.Contains(t, shown(w), `[`)
		}
		assert.Less(t, r.Host.Work.Longest(), 3*time.Millisecond)
	}
}
