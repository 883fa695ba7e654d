package blocking_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	"github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// shown returns the replies that a client has got, on one line.
func shown(c *servertest.Client) string {
	var all []string
	for data := []byte(c.Take()); len(data) > 0; {
		v, n, err := resp.ParseValue(data)
		require.NoError(c.T, err)
		all, data = append(all, servertest.Show(v)), data[n:]
	}
	return strings.Join(all, " ")
}

func ask(c *servertest.Client, lines ...string) string {
	c.Send(strings.Join(lines, "\r\n") + "\r\n")
	return shown(c)
}

// park connects a client whose commands get no reply yet.
func park(r *servertest.Rig, lines ...string) *servertest.Client {
	c := r.Connect()
	require.Empty(r.T, ask(c, lines...))
	return c
}

func TestWaitersAreServedInOrderAndBeforeTheNextCommand(t *testing.T) {
	r := servertest.New(t)
	first, second, third := park(r, "blpop q 0"), park(r, "brpop {q}x q 0", "ping"), park(r, "blpop q 0")
	assert.Equal(t, "2 0 nil", ask(r.Connect(), "rpush q a b", "llen q", "lpop q"))
	assert.Equal(t, `["q" "a"]`, shown(first))
	assert.Equal(t, `["q" "b"] PONG`, shown(second))
	assert.Empty(t, shown(third))
}

func TestAWaiterIsServedAfterAWholeTransaction(t *testing.T) {
	r := servertest.New(t)
	waiter, other := park(r, "blpop q 0"), r.Connect()
	other.Exec("rpush q gone", "del q")
	assert.Empty(t, shown(waiter))
	other.Exec("lpush q a", "lpush q b")
	assert.Equal(t, `["q" "b"]`, shown(waiter))
}

func TestAKeyOfAnotherTypeLeavesAWaiterWaiting(t *testing.T) {
	r := servertest.New(t)
	list, sorted, other := park(r, "blpop q {q}2 0"), park(r, "bzpopmin q 0"), r.Connect()
	ask(other, "set q text")
	assert.Empty(t, shown(list)+shown(sorted))
	ask(other, "rpush {q}2 a", "del q", "zadd q 1 m")
	assert.Equal(t, `["{q}2" "a"] ["q" "m" "1"]`, shown(list)+" "+shown(sorted))
}

func TestMovesChainAndAWrongDestinationPassesTheElementOn(t *testing.T) {
	r := servertest.New(t)
	wrong, mover := park(r, "brpoplpush {q}a {q}text 0"), park(r, "blmove {q}a {q}b left left 0")
	last := park(r, "blpop {q}b 0")
	ask(r.Connect(), "set {q}text x", "rpush {q}a job")
	assert.Contains(t, shown(wrong), "WRONGTYPE")
	assert.Equal(t, `"job" ["{q}b" "job"]`, shown(mover)+" "+shown(last))
}

func TestTheTimeoutCountsFromTheFirstTry(t *testing.T) {
	r := servertest.New(t)
	c := park(r, "blpop q 1.5", "blpop q 1")
	r.Pass(time.Second)
	r.Verdict = keyspace.Wait
	r.Cluster.BucketOf(hashmask.Named([]byte("q")).Leaf()).Reign++
	r.MapChanged()
	r.Pass(499 * time.Millisecond)
	assert.Empty(t, shown(c))
	r.Pass(time.Millisecond)
	assert.Equal(t, "nil", shown(c), "also while the bucket is not served")
	r.Pass(900 * time.Millisecond)
	r.Verdict = keyspace.Serve
	r.Pass(99 * time.Millisecond)
	assert.Empty(t, shown(c))
	r.Pass(time.Millisecond)
	assert.Equal(t, "nil", shown(c))
}

func TestNothingIsToldBeforeItIsSafe(t *testing.T) {
	r := servertest.New(t)
	woken, other := park(r, "blpop q 0"), r.Connect()
	r.Holding = true
	ask(other, "rpush q a")
	late := park(r, "blpop q 0.1")
	r.Pass(time.Second)
	assert.Empty(t, shown(woken)+shown(late), "the push, and the pop that emptied the list, may still be undone")
	r.Acknowledge(r.Seq)
	assert.Equal(t, `["q" "a"] nil`, shown(woken)+" "+shown(late))
}

func TestATimeoutIsNotGivenForWhatWasUndone(t *testing.T) {
	r := servertest.New(t)
	r.Holding = true
	ask(r.Connect(), "rpush q a", "lpop q")
	c := park(r, "blpop q 0.1")
	r.Join(int(r.Cluster.Mask.Bucket(hashmask.Named([]byte("q")))))
	r.Unsettled, r.Verdict = keyspace.Doubtful, keyspace.Elsewhere
	r.Pass(time.Second)
	assert.Contains(t, shown(c), "-MOVED")
}

func TestAWaiterIsRedirectedWhenItsBucketGoes(t *testing.T) {
	r := servertest.New(t)
	a, b := park(r, "blpop q 0"), park(r, "blpop q 0")
	r.Join(int(r.Cluster.Mask.Bucket(hashmask.Named([]byte("q")))))
	r.Verdict = keyspace.Elsewhere
	r.MapChanged()
	assert.Equal(t, "-MOVED 11958 fd00::2:13601", shown(a))
	assert.Contains(t, shown(b), "-MOVED")
}

func TestANodeThatIsCutOffLetsItsWaitersGo(t *testing.T) {
	r := servertest.New(t)
	routes, cannot := park(r, "blpop q 0"), r.ConnectTo(protocol.Standalone)
	ask(cannot, "blpop other 0")
	r.Verdict = keyspace.Wait
	for range 15 {
		r.Pass(servertest.Lease)
	}
	assert.Contains(t, shown(routes), "-TRYAGAIN")
	r.Verdict = keyspace.Serve
	ask(r.Connect(), "rpush other a")
	r.Pass(servertest.Lease)
	assert.Equal(t, `["other" "a"]`, shown(cannot))
}

func TestNothingIsTakenForAClientThatHasGone(t *testing.T) {
	for name, behind := range map[string]int{"alone": 0, "with a long pipeline": 4 * limits.ClientInput} {
		t.Run(name, func(t *testing.T) {
			r := servertest.New(t)
			c := park(r, "blpop q 0", "lpop q")
			c.Send(strings.Repeat("ping\r\n", behind/6))
			require.False(t, c.Paused, "its end would not be seen")
			r.Host.Ended(r.Time, c.ID)
			assert.Equal(t, "1 1", ask(r.Connect(), "rpush q a", "llen q"))
			assert.True(t, c.Closed)
			assert.Empty(t, shown(c))
		})
	}
}

func TestBounds(t *testing.T) {
	r := servertest.New(t)
	assert.Contains(t, ask(r.Connect(), "blpop "+strings.Repeat("q ", limits.AwaitedKeys+1)+"0"), "more than the limit of 1024 keys")
	c := park(r, "blpop q 0")
	value := strings.Repeat("x", 1<<20)
	for range limits.BehindWaiter >> 20 {
		c.Send(fmt.Sprintf("*3\r\n$3\r\nset\r\n$1\r\nk\r\n$%d\r\n%s\r\n", len(value), value))
	}
	assert.Regexp(t, "^-ERR more than the limit of 16777216 bytes were sent behind a command that waits( OK){16}$", shown(c))
}

func TestTriesThatAreJobs(t *testing.T) {
	r := servertest.New(t)
	first, second, other := park(r, "blpop q 0", "ping"), park(r, "blpop q 0"), r.Connect()
	value := strings.Repeat("x", 2<<20)
	other.Send(string(resp.AppendCommand(nil, []byte("rpush"), []byte("q"), []byte(value), []byte("b"))))
	assert.True(t, shown(first) == `["q" "`+value+`"] PONG`)
	assert.Equal(t, `["q" "b"]`, shown(second))

	many := park(r, "blpop "+strings.Repeat("q ", 1000)+strings.Repeat("{q}", 15000)+" 0", "ping")
	r.Host.Work.Turn = 10 * time.Microsecond
	inTask := park(r, "blpop "+strings.Repeat("q ", 1000)+"0", "ping")
	ask(other, "rpush q a b")
	assert.Equal(t, `["q" "a"] PONG ["q" "b"] PONG`, shown(many)+" "+shown(inTask))
}

func TestUnblock(t *testing.T) {
	r := servertest.New(t)
	a, b, other := park(r, "blpop q 0"), park(r, "bzpopmin q 0", "ping"), r.Connect()
	assert.Contains(t, other.Say("info clients"), "blocked_clients:2\r\n")
	assert.Regexp(t, `id=1 .* flags=b .* cmd=blpop `, other.Say("client list"))
	assert.Equal(t, "1 0 1 0", ask(other, "client unblock 1", "client unblock 1", "client unblock 2 error", "client unblock 3"))
	assert.Equal(t, "nil", shown(a))
	assert.Equal(t, "-UNBLOCKED client unblocked via CLIENT UNBLOCK PONG", shown(b))
	assert.Contains(t, other.Say("info clients"), "blocked_clients:0\r\n")
}

func TestANodeThatStopsDoesNotWaitForWaiters(t *testing.T) {
	r := servertest.New(t)
	c := park(r, "blpop q 0")
	r.Server.Stop()
	r.Drain()
	assert.Equal(t, "-TRYAGAIN This node is shutting down", shown(c))
	assert.Zero(t, r.Server.Len())
}

func TestACommandThatCameBeforeTheMapLeavesNothingBehind(t *testing.T) {
	r := servertest.New(t)
	cluster := r.Cluster
	r.Cluster, r.Verdict = nil, keyspace.Wait
	c := park(r, "blpop q 0")
	r.Cluster, r.Verdict, cluster.ClusterVersion = cluster, keyspace.Serve, 1
	r.Pass(time.Minute)
	require.Contains(t, shown(c), "needs cluster version 2")
	cluster.ClusterVersion = 2
	assert.Empty(t, ask(c, "blpop q 1"), "its timeout counts from now")
}
