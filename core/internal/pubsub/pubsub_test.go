package pubsub_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const longestStep = 10 * time.Millisecond

func subscribe(r *servertest.Rig, line string) *servertest.Client {
	c := r.Connect()
	require.Contains(r.T, c.Say(line), "subscribe")
	return c
}

// sendInPieces is as a driver reads.
func sendInPieces(c *servertest.Client, args ...string) {
	for data := string(resp.AppendCommand(nil, args...)); data != ""; data = data[min(len(data), limits.Piece):] {
		c.Send(data[:min(len(data), limits.Piece)])
	}
}

func TestDoubtfulWriteDisconnectsOnlyThoseWhoWouldHaveHeard(t *testing.T) {
	r := servertest.New(t)
	concerned, other, writer := subscribe(r, "subscribe news"), subscribe(r, "subscribe sport"), r.Connect()
	r.Holding = true
	assert.Empty(t, writer.Exec("set k v", "publish news written"))
	assert.Empty(t, concerned.Take())

	r.Unsettled = keyspace.Doubtful
	r.Drain()
	assert.Contains(t, writer.Take(), "-UNKNOWN")
	assert.Empty(t, concerned.Take())
	assert.True(t, concerned.Closed)
	assert.False(t, other.Closed)
}

func TestScriptThatIsUndoneAnnouncesNothing(t *testing.T) {
	r := servertest.New(t)
	c, subscriber := r.Connect(), subscribe(r, "subscribe news")
	assert.Contains(t, c.Say(`eval "redis.call('publish','news','x') local s='x' while true do s=s..s end" 1 k`), "-")
	assert.Empty(t, subscriber.Take())
	// This one starts again as a job.
	assert.Equal(t, ":1\r\n", c.Say(`eval "local n=redis.call('publish','news','x') for i=1,500000 do end return n" 1 k`))
	assert.Equal(t, 1, strings.Count(subscriber.Take(), "message"))
}

func TestHubWithoutALeaseOrdersNothing(t *testing.T) {
	r := servertest.New(t)
	c, subscriber := r.Connect(), subscribe(r, "subscribe news")
	r.Unleased = true
	assert.Empty(t, c.Say("publish news x"))
	for range 12 * 5 {
		r.Pass(servertest.Lease / 5)
	}
	assert.Contains(t, c.Take(), "-UNKNOWN")
	assert.Empty(t, subscriber.Take())
	assert.True(t, subscriber.Closed)
	assert.Contains(t, c.Say("publish news x"), "-TRYAGAIN")
	assert.Contains(t, c.Say("subscribe news"), "-TRYAGAIN")

	r.Unleased = false
	r.Pass(servertest.Lease / 5)
	assert.Equal(t, ":0\r\n", c.Say("publish news x"))
}

func TestSubscriberThatDoesNotReadIsDropped(t *testing.T) {
	r := servertest.New(t)
	c, deaf, reader := r.Connect(), subscribe(r, "subscribe news"), subscribe(r, "subscribe news")
	deaf.Deaf = true
	body := strings.Repeat("x", 1<<20)
	for range limits.SubscriberOutput/len(body) + 1 {
		require.False(t, deaf.Closed)
		sendInPieces(c, "publish", "news", body)
		require.Equal(t, ":2\r\n", c.Take())
		require.Greater(t, len(reader.Take()), len(body))
	}
	assert.True(t, deaf.Closed)
	assert.Equal(t, ":1\r\n", c.Say("publish news x"))
}

func TestNoStepIsLong(t *testing.T) {
	t.Run("the largest message", func(t *testing.T) {
		r := servertest.New(t)
		subscriber := subscribe(r, "subscribe news")
		sendInPieces(r.Connect(), "publish", "news", strings.Repeat("x", limits.Value))
		assert.Greater(t, len(subscriber.Take()), limits.Value)
		assert.Less(t, r.Host.Work.Longest(), longestStep)
	})
	t.Run("many patterns", func(t *testing.T) {
		r, args := servertest.New(t), []string{"psubscribe"}
		for i := range 100_000 {
			args = append(args, fmt.Sprintf("[n%d]*", i))
		}
		c, subscriber := r.Connect(), r.Connect()
		sendInPieces(subscriber, args...)
		assert.Equal(t, ":100000\r\n", c.Say("publish news x"))
		assert.Equal(t, 100_000, strings.Count(subscriber.Take(), "pmessage"))
		subscriber.End()
		assert.Equal(t, ":0\r\n", c.Say("pubsub numpat"))
		assert.Less(t, r.Host.Work.Longest(), longestStep)
	})
	t.Run("a costly pattern", func(t *testing.T) {
		r := servertest.New(t)
		c, subscriber := r.Connect(), subscribe(r, "psubscribe *"+strings.Repeat("a", 500)+"b")
		sendInPieces(c, "publish", strings.Repeat("a", 30_000)+"b", "x")
		assert.Equal(t, ":1\r\n", c.Take())
		assert.True(t, subscriber.Closed, "it would hold up all the node's messages")
		assert.Less(t, r.Host.Work.Longest(), longestStep)
	})
}

func TestInvalidationFollowsTheReplyThatItIsAbout(t *testing.T) {
	r := servertest.New(t)
	reader, redirecting, target, writer := r.Connect(), r.Connect(), r.Connect(), r.Connect()
	target.Say("hello 3")
	reader.Say("hello 3", "client tracking on")
	redirecting.Say("client tracking on redirect " + strings.Trim(target.Say("client id"), ":\r\n"))
	r.Holding = true
	writer.Say("set k 1")
	assert.Empty(t, reader.Say("get k")+redirecting.Say("get k")+writer.Say("set k 2")+reader.Take()+target.Take())

	r.Acknowledge(r.Seq)
	const invalidation = ">2\r\n$10\r\ninvalidate\r\n*1\r\n$1\r\nk\r\n"
	assert.Equal(t, "$1\r\n1\r\n"+invalidation, reader.Take())
	assert.Equal(t, invalidation, target.Take())
}

func TestCachesAreDroppedWhenChangesMayGoUnseen(t *testing.T) {
	const dropAll = ">2\r\n$10\r\ninvalidate\r\n_\r\n"
	for name, cause := range map[string]func(*servertest.Client){
		"a move": func(c *servertest.Client) {
			c.Join(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
			c.MapChanged()
		},
		"a lapsed lease": func(c *servertest.Client) { c.Unleased = true; c.Pass(servertest.Lease / 5) },
		"a full table": func(c *servertest.Client) {
			for i := range limits.Tracked/limits.Key + 2 {
				sendInPieces(c, "get", fmt.Sprintf("%0*d", limits.Key, i))
			}
		},
	} {
		c := servertest.New(t).Connect()
		c.Say("hello 3", "client tracking on", "get k")
		cause(c)
		assert.Contains(t, c.Take(), dropAll, name)
	}
}

func TestScriptWaitsForOneInAnotherSlot(t *testing.T) {
	r := servertest.New(t)
	c, subscriber := r.Connect(), subscribe(r, "subscribe news")
	r.Holding = true
	const script = `eval "redis.call('set',KEYS[1],1) redis.call('publish','news',KEYS[1])" 1 `
	c.Say(script+"{a}1", script+"{a}2", script+"{b}3")
	assert.Equal(t, 2, r.Records)
	for range 2 {
		r.Acknowledge(r.Seq)
	}
	assert.Regexp(t, `(?s)a}1.*a}2.*b}3`, subscriber.Take())
}
