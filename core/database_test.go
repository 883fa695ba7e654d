package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
)

var databaseOne = keyspace.Database(1).Slot().Hash()

func (r *portRig) another(n *portNode) *portNode {
	return r.nodes[(slices.Index(r.nodes, n)+1)%len(r.nodes)]
}

// neighbour returns a key of database 0 in the slot of database 1.
func neighbour() string {
	for i := 0; ; i++ {
		if key := fmt.Sprint("n", i); hashmask.Named([]byte(key)) == databaseOne {
			return key
		}
	}
}

func TestEachDatabaseHasABucketOfItsOwn(t *testing.T) {
	buckets := map[hashmask.Bucket]bool{}
	for d := keyspace.Database(1); d < keyspace.Databases; d++ {
		buckets[hashmask.Mask(0xF).BucketOf(d.Leaf())] = true
		assert.Equal(t, d, keyspace.DatabaseIn(d.Leaf(), d.Space()))
	}
	assert.Len(t, buckets, keyspace.Databases-1)
}

func TestDatabasesInOneLeafAreFlushedApart(t *testing.T) {
	r := startPortRig(t, 3)
	primary, key := r.primaryOf(databaseOne), neighbour()
	c := r.another(primary).connect(core.Standalone)
	push := "rpush " + key + strings.Repeat(" 0123456789", 2000)
	refill := func() { c.say("flushall", "select 0", push, "select 1", push, push) }
	look := func() string {
		return strings.ReplaceAll(c.say("select 0", "dbsize", "lindex "+key+" 1000", "select 1", "dbsize", "lindex "+key+" 3000"), "\r\n", " ")
	}
	refill()
	assert.Equal(t, "+OK :1 $10 0123456789 +OK :1 $10 0123456789 ", look())
	c.say("select 0", "flushdb")
	assert.Equal(t, "+OK :0 $-1 +OK :1 $10 0123456789 ", look())
	refill()
	c.say("flushdb")
	assert.Equal(t, "+OK :1 $10 0123456789 +OK :0 $-1 ", look())
	refill()
	primary.kill()
	r.pass(2 * time.Second)
	assert.Equal(t, "+OK :1 $10 0123456789 +OK :1 $10 0123456789 ", look(), "the backup has both")
	c.say("flushall")
	assert.Equal(t, "+OK :0 $-1 +OK :0 $-1 ", look())
}

func TestWatchesAndWaitersKeepToTheirDatabase(t *testing.T) {
	r, key := startPortRig(t, 3), neighbour()
	zero, one := r.nodes[0].connect(core.Standalone), r.nodes[1].connect(core.Standalone)
	one.say("select 1", "watch "+key)
	zero.say("set "+key+" 0", "flushdb")
	assert.Equal(t, "+OK\r\n+QUEUED\r\n+QUEUED\r\n*2\r\n+OK\r\n:0\r\n", one.say("multi", "set a 1", "exists "+key, "exec"))

	one.send("blpop b " + key + " 0\r\n")
	r.pass(time.Second)
	zero.say("rpush " + key + " wrong")
	r.pass(time.Second)
	require.Empty(t, one.got)
	assert.Contains(t, zero.say("multi", "select 1", "rpush "+key+" right", "exec"), "*2\r\n+OK\r\n:1\r\n")
	assert.Contains(t, one.next(valueSize), "right")
	assert.Contains(t, zero.say("client info"), " db=1 ")
	assert.Contains(t, zero.say("multi", "set "+key+" 1", "select 0", "set "+key+" 0", "exec"), "-CROSSSLOT")
}

func TestAScanOfADatabaseFindsAllItsKeysAndNoOthers(t *testing.T) {
	r := startPortRig(t, 3)
	c := r.nodes[0].connect(core.Standalone)
	c.say("set "+neighbour()+" 0", "select 2", "set other 2", "select 1")
	keys := fill(c, 1000)
	for _, scan := range []string{"scan %s count 50", `eval "return redis.call('scan', ARGV[1], 'count', 50)" 0 %s`} {
		var seen []string
		for cursor, calls := "0", 0; cursor != "0" || calls == 0; calls++ {
			require.Less(t, calls, 100)
			page := parsed(t, c.say(fmt.Sprintf(scan, cursor)))
			for _, key := range page.Elems[1].Elems {
				seen = append(seen, string(key.Bytes))
			}
			cursor = string(page.Elems[0].Bytes)
		}
		assert.ElementsMatch(t, keys, seen, scan)
	}
}

func TestIterationInATransactionSeesItsChanges(t *testing.T) {
	withEitherTurn(t, func(t *testing.T, turn time.Duration) {
		r := startTurningRig(t, 3, turn)
		c := r.another(r.primaryOf(databaseOne)).connect(core.Standalone)
		c.say("select 1", "mset a 1 b 2")
		replies := c.say("multi", "del a", "set b 3", "set c 4", "set d 5", "del d", "dbsize", "keys [ac]", "flushdb", "set e 6", "randomkey", "exec", "keys *")
		assert.Contains(t, replies, ":2\r\n*1\r\n$1\r\nc\r\n+OK\r\n+OK\r\n$1\r\ne\r\n*1\r\n$1\r\ne\r\n")
	})
}

func TestOnANumberedDatabaseDoubtEndsTheConnection(t *testing.T) {
	r := startPortRig(t, 3)
	primary := r.primaryOf(databaseOne)
	c := r.another(primary).connect(core.Standalone)
	c.say("select 1", "set a 1")
	primary.frozen = true
	c.send("ping\r\nincr a\r\necho later\r\n")
	r.await("the connection ends", func() bool { return c.closed })
	assert.Equal(t, "+PONG\r\n", string(c.got))
}
