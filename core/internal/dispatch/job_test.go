package dispatch_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const job = "mset {t}a 1 {t}b 1 {t}c 1"

// stalled returns a rig with a client whose job holds three keys, and gets no further.
func stalled(t *testing.T) (*Rig, *Client) {
	r := New(t)
	r.Host.Work.Turn, r.Stalled = time.Microsecond, true
	c := r.Connect()
	require.Empty(t, c.Say(job))
	require.Equal(t, 1, r.Started)
	return r, c
}

func release(r *Rig) {
	r.Stalled = false
	r.Drain()
}

func TestSmallWorkOnLargeItemsIsNoJob(t *testing.T) {
	for _, version := range []int{1, 2} {
		r := New(t)
		r.Cluster.ClusterVersion = version
		c := r.Connect()
		for i := range 100 {
			c.Say("hset h " + strings.Repeat("f", i+1) + " " + strings.Repeat("v", 50_000))
		}
		c.Say("hget h f", "hset h g 1", "hlen h", "expire h 100", "set k v", "get k")
		assert.Zero(t, r.Started)
		c.Say("hvals h")
		assert.Equal(t, 1, r.Started)
	}
}

func TestEveryUseOfAHeldKeyWaitsWithoutALimit(t *testing.T) {
	r, owner := stalled(t)
	waiters := map[string]*Client{}
	for _, line := range []string{"get {t}a", "watch {t}b", "flushall", "multi\r\nget {t}c\r\nexec"} {
		waiters[line] = r.Connect()
		waiters[line].Say(line)
	}
	assert.Equal(t, "$-1\r\n", r.Connect().Say("get {t}other"))
	r.Pass(20 * Lease)
	r.Pass(20 * Lease)
	for line, c := range waiters {
		assert.Empty(t, c.Take(), line)
	}
	release(r)
	assert.Equal(t, "+OK\r\n", owner.Take())
	for line, c := range waiters {
		assert.Regexp(t, `^[$+*]`, c.Take(), line)
	}
}

func TestWaitersGoInOrderAndAheadOfANewJob(t *testing.T) {
	r, owner := stalled(t)
	var waiters []*Client
	for range 5 {
		waiters = append(waiters, r.Connect())
		assert.Empty(t, waiters[len(waiters)-1].Say("incr {t}a"))
	}
	assert.Empty(t, owner.Say(job))
	release(r)
	for i, c := range waiters {
		assert.Equal(t, ":"+string(rune('2'+i))+"\r\n", c.Take())
	}
	assert.Equal(t, "+OK\r\n+OK\r\n$1\r\n1\r\n", owner.Say("get {t}a"))
}

func TestABrokenJobStartsAgainOrIsTurnedAway(t *testing.T) {
	r, owner := stalled(t)
	r.BreakJobs()
	r.Drain()
	assert.Equal(t, 2, r.Started)
	r.Verdict = keyspace.Lost
	r.BreakJobs()
	r.Drain()
	assert.Contains(t, owner.Take(), "CLUSTERDOWN")
	assert.Zero(t, r.Changes)
}

func TestAClosedConnectionAbandonsItsJob(t *testing.T) {
	r, owner := stalled(t)
	waiter := r.Connect()
	assert.Empty(t, waiter.Say("get {t}a"))
	r.Host.Closed(r.Time, owner.ID)
	r.Drain()
	assert.Equal(t, "$-1\r\n", waiter.Take())
}

func TestExecSeesWhatAJobDoesToItsWatchedKeys(t *testing.T) {
	for _, queued := range []string{"get {t}z", "mset {t}x 1 {t}y 1 {t}z 1", "get elsewhere"} {
		r := New(t)
		c, owner := r.Connect(), r.Connect()
		c.Say("watch {t}a")
		r.Host.Work.Turn, r.Stalled = time.Microsecond, true
		owner.Say(job)
		assert.Empty(t, c.Exec(queued), queued)
		release(r)
		assert.Equal(t, "*-1\r\n", c.Take(), queued)
	}
}

func TestASharedConnectionIsFencedInsteadOfHeldUp(t *testing.T) {
	r, _ := stalled(t)
	c, leaf := r.Connect(), oc.AppendShort(nil, uint16(hashmask.Named([]byte("t")).Leaf()))
	c.Send(Frame(oc.Share) + Do(0, "get {t}a") + Do(0, "get {t}z") + Do(0, "get z") + Frame(oc.Rejoin, leaf) + Do(0, "get {t}z"))
	null, diverted := Result("$-1\r\n"), Is(oc.Diverted, leaf)
	assert.Equal(t, []Reply{Is(oc.Ack), diverted, diverted, null, Is(oc.Ack), null}, c.Replies())
}

func TestAWaiterThatIsForwardedLeavesTheLine(t *testing.T) {
	r, _ := stalled(t)
	waiter, bucket := r.ConnectTo(protocol.Standalone), hashmask.FirstMask.Bucket(hashmask.Named([]byte("t")))
	require.Empty(t, waiter.Say("get {t}a"))
	r.Join(int(bucket))
	r.MapChanged()
	r.Cluster.Buckets[bucket].Primary = Self
	r.MapChanged()
	release(r)
	assert.Equal(t, "$1\r\n1\r\n", r.Connect().Say("get {t}a"))
	assert.Equal(t, "$1\r\n1\r\n", waiter.Take())
}

func TestAWaiterThatDoesNotReadKeepsNobodyWaiting(t *testing.T) {
	r := New(t)
	owner, waiter := r.Connect(), r.ConnectTo(protocol.Standalone)
	owner.Say("setrange big 200000 x")
	r.Host.Work.Turn, r.Stalled = time.Microsecond, true
	require.Empty(t, owner.Say(job))
	// The forwarded replies come, and fill the output, once GET is in line.
	r.Host.Work.Turn, waiter.Deaf = 0, true
	waiter.Say("mget big big other", "mget big big other", "mget big big other", "get {t}a")
	release(r)
	assert.Equal(t, "$1\r\n1\r\n", r.Connect().Say("get {t}a"))
	waiter.Deaf = false
	r.Drain()
	assert.True(t, strings.HasSuffix(waiter.Take(), "$1\r\n1\r\n"))
}
