package core_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

func nmdbSize(data []byte) int {
	_, n, _ := nmdb.Cut(data)
	return n
}

// exchange sends a message, and gives the reply as its status and any value or error.
func (e *portEnd) exchange(message []byte) string {
	e.send(string(nmdb.Seal(append(nmdb.Begin(nil), message...), 0)))
	return e.nmdbReply()
}

func (e *portEnd) nmdbReply() string {
	reply, ok := nmdb.ParseReply([]byte(e.next(nmdbSize))[4:])
	require.True(e.node.rig.t, ok)
	require.EqualValues(e.node.rig.t, 9, reply.ID)
	text := [...]string{"err", "hit", "miss", "ok", "notin", "nomatch"}[reply.Status-nmdb.Failed]
	if reply.Value != nil {
		return text + " " + string(reply.Value)
	} else if reply.Err != 0 {
		return fmt.Sprintf("err %x", uint32(reply.Err))
	}
	return text
}

// nmdb sends a request with a key, a value and the value that a cas expects, or some of those.
func (e *portEnd) nmdb(op nmdb.Op, flags nmdb.Flags, words ...string) string {
	words = append(words, "", "", "")
	return e.exchange(nmdb.Request{ID: 9, Op: op, Flags: flags, Key: []byte(words[0]), Value: []byte(words[1]), Old: []byte(words[2])}.Append(nil))
}

func (e *portEnd) nmdbIncr(flags nmdb.Flags, key string, step int64) string {
	return e.exchange(nmdb.Request{ID: 9, Op: nmdb.Incr, Flags: flags, Key: []byte(key), Step: step}.Append(nil))
}

func TestEveryNodeAnswersNMDB(t *testing.T) {
	r := startPortRig(t, 3)
	k, valkey := r.nodes[1].key(), r.nodes[0].connect(core.Standalone)
	const cache, sync = nmdb.CacheOnly, nmdb.Sync
	for _, n := range r.nodes {
		c := n.connect(core.NMDB)
		for i, step := range [][2]string{
			{c.nmdb(nmdb.Get, 0, k), "notin"},
			{c.nmdb(nmdb.Get, cache, k), "miss"},
			{c.nmdb(nmdb.Set, sync, k, "disk"), "ok"},
			{c.nmdb(nmdb.Get, 0, k), "hit disk"},
			{c.nmdb(nmdb.Set, cache, k, "ram"), "ok"},
			{c.nmdb(nmdb.Get, 0, k), "hit ram"},
			{valkey.say("get " + k), "$4\r\ndisk\r\n"},
			{c.nmdb(nmdb.CAS, 0, k, "x", "disk"), "nomatch"},
			{c.nmdb(nmdb.CAS, cache, k, "ram2", "ram"), "ok"},
			{c.nmdb(nmdb.Get, cache, k), "hit ram2"},
			{c.nmdb(nmdb.Del, cache, k), "ok"},
			{c.nmdb(nmdb.Del, cache, k), "notin"},
			{c.nmdb(nmdb.Get, 0, k), "ok disk"},
			{c.nmdb(nmdb.Get, cache, k), "miss"},
			{c.nmdb(nmdb.CAS, cache, k, "x", "disk"), "notin"},
			{c.nmdb(nmdb.CAS, 0, k, "", "disk"), "ok"},
			{c.nmdb(nmdb.Get, cache, k), "hit "},
			{c.nmdbIncr(0, k, 1), "nomatch"},
			{c.nmdb(nmdb.Set, 0, k, " 5\x00"), "ok"},
			{c.nmdbIncr(0, k, math.MaxInt64), "nomatch"},
			{c.nmdbIncr(0, k, -7), "ok " + spelled("fffffffffffffffe")},
			{c.nmdbIncr(cache, k, 3), "ok " + spelled("0000000000000001")},
			{c.nmdb(nmdb.Get, 0, k), "hit " + strings.Repeat(" ", 22) + "1\x00"},
			{valkey.say("get " + k), "$24\r\n" + strings.Repeat(" ", 21) + "-2\x00\r\n"},
			{valkey.say("del "+k, "hset "+k+" f v"), ":1\r\n:1\r\n"},
			{c.nmdb(nmdb.Get, 0, k), "err 106"},
			{c.nmdb(nmdb.FirstKey, 0), "notin"},
			{c.nmdb(nmdb.Del, sync, k), "ok"},
			{c.nmdb(nmdb.Del, sync, k), "notin"},
			{c.nmdbIncr(0, k, 1), "notin"},
			{c.nmdb(nmdb.Set, cache, k, "alone"), "ok"},
			{c.nmdb(nmdb.Del, 0, k), "ok"},
			{c.exchange([]byte(spelled(fmt.Sprintf("10000009 00000101 %08x '%s'", len(k), k)))), "miss"},
		} {
			assert.Equal(t, step[1], step[0], "step %d on %s", i, n.address)
		}
	}
}

func TestAShadowStaysWithItsPrimary(t *testing.T) {
	r := startPortRig(t, 3)
	c, k := r.nodes[0].connect(core.NMDB), r.nodes[1].key()
	c.nmdb(nmdb.Set, 0, k, "stored")
	c.nmdb(nmdb.Set, nmdb.CacheOnly, k, "shadow")
	r.nodes[1].frozen = true
	assert.Equal(t, "err 102", c.nmdb(nmdb.Set, 0, k, "lost"), "its outcome is unknown")
	assert.Equal(t, "hit stored", c.nmdb(nmdb.Get, 0, k))
}

func TestNextKeyWalksTheWholeCluster(t *testing.T) {
	r := startPortRig(t, 3)
	valkey, c := r.nodes[0].connect(core.Standalone), r.nodes[0].connect(core.NMDB)
	keys := append(fill(valkey, 150), "", "{a}1", "{a}2", "{a}3")
	for _, key := range keys[150:] {
		c.nmdb(nmdb.Set, 0, key, "v")
	}
	var seen []string
	for reply := c.nmdb(nmdb.FirstKey, 0); reply != "notin"; reply = c.nmdb(nmdb.NextKey, 0, seen[len(seen)-1]) {
		key, found := strings.CutPrefix(reply, "ok ")
		require.True(t, found && len(seen) < len(keys), reply)
		if seen = append(seen, key); len(seen)%2 == 0 {
			c.nmdb(nmdb.Del, 0, key)
		} else if len(seen) == 41 {
			r.nodes[2].kill()
		}
	}
	assert.ElementsMatch(t, keys, seen)
}

func TestNMDBErrorsAndStats(t *testing.T) {
	r := startPortRig(t, 2)
	tcp, udp, k := r.nodes[0].connect(core.NMDB), r.nodes[0].connect(core.NMDBDatagrams), r.nodes[1].key()
	largest := strings.Repeat("v", nmdb.MaxItem-len(k))
	assert.Equal(t, "err 101", tcp.exchange([]byte(spelled("20000009 01060000"))))
	assert.Equal(t, "err 104", tcp.nmdb(0x109, 0))
	assert.Equal(t, "err 103", tcp.nmdb(nmdb.Set, 0, k, largest+"v"))
	assert.Equal(t, "ok", tcp.nmdb(nmdb.Set, 0, k, largest))
	tcp.send(strings.Repeat(string(nmdb.Seal(nmdb.Request{ID: 9, Op: nmdb.Get, Key: []byte(k)}.Append(nmdb.Begin(nil)), 0)), 2))
	for range 2 {
		assert.Equal(t, "hit "+largest, tcp.nmdbReply())
	}
	udp.send(spelled("0000000c 00000009 00000803"))
	assert.Equal(t, "err 102", udp.nmdb(nmdb.Get, nmdb.CacheOnly, k), "the reply that it was sent gets none")

	var stats [23]uint64
	_, err := binary.Decode([]byte(strings.TrimPrefix(udp.nmdb(nmdb.Stats, 0), "ok ")), binary.BigEndian, &stats)
	require.NoError(t, err)
	assert.Equal(t, [23]uint64{0: 1, 5: 2, 6: 1, 10: 2, 15: 6, 16: 2, 18: 1, 19: 1, 20: 1}, stats)

	r.nodes[0].connect(core.Standalone).say(fmt.Sprintf("setrange %s %d x", k, nmdb.MaxItem))
	assert.Equal(t, "err 102", tcp.nmdb(nmdb.Get, 0, k))
	tcp.send(spelled("7fffffff 10000009"))
	assert.Equal(t, "err 103", tcp.nmdbReply())
	assert.True(t, tcp.closed)
}
