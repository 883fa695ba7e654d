package core_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const evictionLimit = 512 << 10

func evicting(c *core.Config) { c.MaxMemory, c.Evict = evictionLimit, true }
func refusing(c *core.Config) { c.MaxMemory = evictionLimit }
func unlimited(*core.Config)  {}

// cacheRig is a cluster with one client of each node.
type cacheRig struct {
	*portRig
	// clients has the client of each leaf's primary.
	clients [hashmask.Leaves]*portEnd
}

func startCacheRig(t *testing.T, nodes ...func(*core.Config)) *cacheRig {
	r := &cacheRig{portRig: &portRig{t: t, events: map[string]int{}}}
	for _, change := range nodes {
		r.add(change)
	}
	r.awaitSettled(len(nodes))
	mask := hashmask.Mask(r.status().Mask)
	for bucket := range hashmask.Bucket(mask.Buckets()) {
		client := r.primaryOf(hashmask.Hash(bucket)).connect(core.Main)
		for leaf := range mask.Leaves(bucket) {
			r.clients[leaf] = client
		}
	}
	return r
}

func (r *cacheRig) clientOf(key string) *portEnd {
	return r.clients[hashmask.Named([]byte(key)).Leaf()]
}

// write sends new keys under one tag as a pipeline, and returns how many were refused for lack of memory.
func (r *cacheRig) write(tag string, first, count int) (refused int) {
	lines := make([]string, count)
	for i := range lines {
		lines[i] = fmt.Sprintf("set %s%d %s", tag, first+i, strings.Repeat("v", 500))
	}
	replies := r.clientOf(tag).say(lines...)
	refused = strings.Count(replies, "-OOM")
	require.Equal(r.t, count, refused+strings.Count(replies, "+OK"), replies)
	return refused
}

func TestKeysThatAreReadOutlastAFloodUnderTags(t *testing.T) {
	const hot, rounds, perTag = 50, 60, 50
	for name, tagOf := range map[string]func(int) string{
		"many tags": func(round int) string { return fmt.Sprintf("{t%d}", round) },
		"one tag":   func(int) string { return "{t}" },
	} {
		for _, nodes := range [][]func(*core.Config){{evicting}, {evicting, evicting, evicting}} {
			r, kept := startCacheRig(t, nodes...), 0
			for i := range hot {
				r.write(fmt.Sprintf("{h%d}", i), 0, 1)
			}
			for round := range rounds {
				require.Zero(t, r.write(tagOf(round), round*perTag, perTag))
				kept = 0
				for i := range hot {
					if key := fmt.Sprintf("{h%d}0", i); r.clientOf(key).say("get "+key) != "$-1\r\n" {
						kept++
					}
				}
			}
			assert.GreaterOrEqual(t, kept, hot*96/100, "%s on %d nodes", name, len(nodes))
			assert.Positive(t, r.events["keys evicted"])
		}
	}
}

func TestAPrimaryMakesRoomOnASmallerBackup(t *testing.T) {
	r := startCacheRig(t, func(c *core.Config) { c.MaxMemory, c.Evict = 100*evictionLimit, true }, evicting)
	large, small := r.nodes[0], r.nodes[1]
	tag := large.key()
	for round := range 100 {
		require.Zero(t, r.write(tag, 20*round, 20))
		require.Less(t, small.Memory(), int64(evictionLimit*11/10))
	}
	// The small node holds nothing of its own to give up.
	require.Zero(t, r.write(small.key(), 0, 2000))
	r.pass(time.Second)
	assert.InDelta(t, evictionLimit*95/100, small.Memory(), evictionLimit*5/100)
	assert.Equal(t, large.Keys(), small.Keys())
}

func TestKeysThatAreAllReadAreEvictedInTheEnd(t *testing.T) {
	r := startCacheRig(t, func(c *core.Config) { c.MaxMemory, c.Evict = 100*evictionLimit, true },
		func(c *core.Config) { c.MaxMemory, c.Evict = 2000, true })
	tag := r.nodes[0].key()
	require.Zero(t, r.write(tag, 0, 3))
	reader := r.nodes[0].connect(core.Main)
	read := fmt.Sprintf("exists %[1]s0 %[1]s1 %[1]s2 %[1]s3\r\n", tag)
	r.clientOf(tag).send(fmt.Sprintf("set %s3 %s\r\n", tag, strings.Repeat("v", 500)))
	for steps := 0; r.events["keys evicted"] == 0; steps++ {
		require.Less(t, steps, 100)
		reader.send(read)
		r.step()
	}
	assert.Greater(t, r.events["keys nominated for eviction"], 1)
}

func TestAFullBackupStopsWritesThatNothingWouldMakeRoomFor(t *testing.T) {
	for _, backup := range []func(*core.Config){refusing, evicting} {
		r, refused := startCacheRig(t, unlimited, backup), 0
		tag := r.nodes[0].key()
		for round := range 100 {
			refused += r.write(tag, 20*round, 20)
		}
		assert.Greater(t, refused, 900)
		assert.Less(t, r.nodes[1].Memory(), int64(evictionLimit*11/10))
		assert.Zero(t, r.events["keys evicted"])

		require.Equal(t, "+OK\r\n", r.clientOf(tag).say("flushall"))
		r.pass(time.Second)
		assert.Zero(t, r.write(tag, 0, 20))
	}
}

func TestRoomForALargeValueIsMadeInTurns(t *testing.T) {
	const limit = 4 << 20
	r := startCacheRig(t, func(c *core.Config) { c.MaxMemory, c.Evict = limit, true })
	n, client := r.nodes[0], r.clientOf("{t}")
	for i := 0; n.Memory() < limit*9/10; i++ {
		line := "mset"
		for j := range 200 {
			line += fmt.Sprintf(" {t}%d.%d v", i, j)
		}
		require.Equal(t, "+OK\r\n", client.say(line))
	}
	before, _ := n.Work()
	client.send(fmt.Sprintf("*3\r\n$3\r\nset\r\n$1\r\nk\r\n$%d\r\n%s\r\n", limit/4, strings.Repeat("v", limit/4)))
	require.Equal(t, "+OK\r\n+OK\r\n", client.next(valueSize)+client.say("set next v"))
	r.pass(100 * time.Millisecond)
	after, longest := n.Work()
	assert.LessOrEqual(t, n.Memory(), int64(limit))
	assert.Greater(t, after-before, 20*time.Millisecond)
	assert.Less(t, longest, 3*time.Millisecond)
}

func TestAHashThatExpiresWhileItIsLoadedLeavesNoFieldBehind(t *testing.T) {
	r := startCacheRig(t, func(c *core.Config) { c.Disk, c.MaxMemory = true, evictionLimit })
	c, restorer, disk := r.clientOf("h"), r.nodes[0].connect(core.Main), r.nodes[0].disk
	// Only a restore still makes a hash that is loaded with all its fields.
	restore := func(serial uint64, field string, size int) {
		batch := batchOf(serial, archive.Change{Action: archive.PutHash, Key: []byte("h")},
			archive.Change{Action: archive.SetField, Key: []byte("h"), Field: []byte(field), Value: make([]byte, size)})
		restorer.send(string(oc.Frame{Command: oc.RestoreBatch, Payload: batch}.Append(nil)))
		require.Equal(t, oc.Ack, restorer.nextFrame().Command)
	}
	restore(1, "old", 2<<20)
	require.Equal(t, ":1\r\n", c.say("pexpire h 500"))
	r.pass(100 * time.Millisecond)

	disk.slow = true
	c.send("hlen h\r\n")
	r.await("the head is read", func() bool { return len(disk.held) > 0 })
	disk.catchUp(r.portRig)
	disk.slow = true
	r.pass(time.Second)
	disk.catchUp(r.portRig)
	require.Equal(t, ":0\r\n", c.next(valueSize))

	restore(2, "new", 2*evictionLimit)
	r.pass(100 * time.Millisecond)
	assert.Equal(t, "*1\r\n$3\r\nnew\r\n", c.say("hkeys h"))
}
