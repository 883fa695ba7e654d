package session_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// fill stores n keys whose names come from a format, and returns the names.
func (r *rig) fill(format string, n int) (keys []string) {
	for i := range n {
		key := fmt.Appendf(nil, format, i)
		r.store.Put(hashmask.Named(key).Leaf(), store.Named, key, store.Item{})
		keys = append(keys, string(key))
	}
	return keys
}

// reseed puts the items in another order, as a restart or another node has them.
func (r *rig) reseed() {
	r.tag++
	fresh := store.New(uint64(r.tag) + 1)
	for i := range r.store.Leaves() {
		leaf := r.store.LeafAt(i)
		r.store.Scan(leaf, 0, func(space store.Space, key []byte, item store.Item) bool {
			fresh.Put(leaf, space, key, item)
			item.Fields.Scan(0, func(field, value []byte) bool { return fresh.SetField(leaf, space, key, field, value) })
			return true
		})
	}
	r.store = fresh
}

func texts(v resp.Value) (all []string) {
	for _, elem := range v.Elems {
		all = append(all, string(elem.Bytes))
	}
	return all
}

// scanAll follows a cursor to its end, and counts how often it saw each string.
func (c *client) scanAll(format string, between func(call int)) map[string]int {
	seen := map[string]int{}
	for cursor, call := "0", 0; call == 0 || cursor != "0"; call++ {
		page := c.value(fmt.Sprintf(format, cursor))
		cursor = string(page.Elems[0].Bytes)
		_, err := strconv.ParseUint(cursor, 10, 53)
		require.NoError(c.t, err)
		for _, text := range texts(page.Elems[1]) {
			seen[text]++
		}
		between(call)
	}
	return seen
}

func TestScanKeepsItsGuarantee(t *testing.T) {
	c := newRig(t).connect()
	c.tag = 0xFFF0
	keys := append(c.fill("{crowded}%d", 2000), c.fill("spread%d", 500)...)
	seen := c.scanAll("scan %s count 40", func(call int) {
		switch call {
		case 10, 25:
			c.reseed()
		case 15:
			c.fill("{crowded}new%d", 5000)
		case 30:
			c.m.Mask, c.m.Buckets = 0xFF, slices.Repeat(c.m.Buckets, 16)
		}
	})
	for _, key := range keys {
		require.NotZero(t, seen[key], key)
	}
	for key, times := range c.scanAll("scan %s match spread* count 100", func(int) {}) {
		require.True(t, times == 1 && strings.HasPrefix(key, "spread"), key)
	}
}

func TestLargeHashIsScannedAndSampled(t *testing.T) {
	c := newRig(t).connect()
	const fields = 1000
	for i := range fields {
		c.say(fmt.Sprintf("hset h f%d v", i))
	}
	assert.Equal(t, 1+fields, c.changes, "a field is one change")
	assert.Len(t, c.scanAll("hscan h %s count 50", func(call int) {
		if call == 8 {
			c.reseed()
		}
	}), fields+1)
	drawn := map[string]bool{}
	for range 60 {
		sample := texts(c.value("hrandfield h 300"))
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(sample))), 300)
		for _, field := range sample {
			drawn[field] = true
		}
	}
	assert.Len(t, drawn, fields)
	assert.Len(t, c.value("hrandfield h -3000").Elems, 3000)
	assert.Equal(t, resp.Error, c.value("hrandfield h -9000000000").Type)
}

func TestSweepsCoverOnlyThisNodesBuckets(t *testing.T) {
	for _, onDisk := range []bool{false, true} {
		c := newRig(t).connect()
		c.onDisk = onDisk
		c.join(0, 1, 2, 3, 4, 5, 6, 7)
		all := c.fill("k%d", 60)
		own := slices.DeleteFunc(slices.Clone(all), func(key string) bool { return hashmask.Named([]byte(key))&8 == 0 })
		assert.ElementsMatch(t, own, texts(c.value("keys *")))
		assert.EqualValues(t, len(own), c.value("dbsize").Int)
		drawn := map[string]bool{}
		for range 600 {
			drawn[string(c.value("randomkey").Bytes)] = true
		}
		for _, key := range all {
			slot, mine := hashmask.SlotOf([]byte(key)), slices.Contains(own, key)
			assert.Equal(t, mine, drawn[key], key)
			assert.Equal(t, mine, slices.Contains(texts(c.value(fmt.Sprint("cluster getkeysinslot ", slot, " 9"))), key))
		}
		assert.Equal(t, "+OK\r\n:0\r\n$-1\r\n", c.say("flushall", "dbsize", "randomkey"))
		assert.NotZero(t, c.store.Leaves())
	}
}

func TestSweepYieldsAndNeverCountsTwice(t *testing.T) {
	r := newRig(t)
	c, bystander := r.connect(), r.connect()
	r.fill("{crowded}%d", 60_000)
	r.onDisk, r.frozen = true, true
	assert.Empty(t, c.say("dbsize", "ping"))
	assert.Equal(t, "+PONG\r\n", bystander.say("ping"))
	assert.Empty(t, c.take())
	r.reseed()
	r.frozen, r.turns = false, 0
	r.drain()
	assert.Equal(t, ":60000\r\n+PONG\r\n", c.take())
	assert.Greater(t, r.turns, 6)
}

func TestSweepWaitsAndIsHeld(t *testing.T) {
	r := newRig(t)
	c := r.connect()
	r.holding, r.onDisk, r.loading = true, true, true
	r.connect().say("set k v")
	assert.Empty(t, c.say("keys *"))
	r.loading = false
	r.drain()
	assert.Empty(t, c.take())
	r.acknowledge(1)
	assert.Equal(t, "*1\r\n$1\r\nk\r\n", c.take())

	r.connect().say("set k w")
	c.say("dbsize")
	r.pass(10 * lease)
	assert.Equal(t, []string{"-TRYAGAIN"}, shapes(c.take()))
}

func TestFlushIsRefusedOnlyIfItDeletedNothing(t *testing.T) {
	c := newRig(t).connect()
	c.fill("k%d", 20_000)
	c.verdict = keyspace.TooFewCopies
	assert.Equal(t, []string{"-NOREPLICAS"}, shapes(c.say("flushall")))
	c.verdict, c.frozen = keyspace.Serve, true
	assert.Empty(t, c.say("flushall"))
	c.verdict = keyspace.TooFewCopies
	c.drain()
	assert.Equal(t, []string{"-UNKNOWN"}, shapes(c.take()))
}
