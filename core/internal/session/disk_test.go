package session_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestCommandWaitsForAllItsKeys(t *testing.T) {
	label, item := string(payload(2)), string(payload(2, 1))
	r := newRig(t)
	c, framed := r.connect(), r.connect()
	r.cold = map[string]bool{"{t}b": false, "{t}c": false, label: false, item: false}
	assert.Empty(t, c.say("mset {t}a 1 {t}b 2 {t}c 3"))
	framed.send(frame(oc.SetString, 1, 2, int32(0), "name", "value"))
	assert.Equal(t, map[string]bool{"{t}b": true, "{t}c": true, label: true, item: true}, r.cold)
	assert.Zero(t, r.changes)
	r.cold = map[string]bool{"k": false}
	r.drain()
	assert.Equal(t, "+OK\r\n", c.take())
	assert.Equal(t, []reply{is(oc.Ack)}, framed.replies())

	c.say("get k")
	r.pass(4 * lease)
	assert.Regexp(t, "^-TRYAGAIN .*disk", c.take())
}

func TestFullOrSlowNodeSaysSo(t *testing.T) {
	r := newRig(t)
	c, framed := r.connect(), r.connect()
	r.verdict, r.picky = keyspace.OutOfMemory, keyspace.Grow
	assert.Equal(t, "-OOM command not allowed when used memory > 'maxmemory'.\r\n:0\r\n:0\r\n", c.say("set k v", "del k", "expire k 1"))
	framed.send(do(0, "set k v") + frame(oc.SetString, 1, 2, int32(0), "name", "value"))
	assert.Equal(t, []reply{failed(oc.CodeOutOfMemory), failed(oc.CodeOutOfMemory)}, framed.replies())
	r.verdict = keyspace.SlowDisk
	assert.Regexp(t, "^-TRYAGAIN .*disk", c.say("set k v"))
}

func TestOnlySyncedWritesSync(t *testing.T) {
	r := newRig(t)
	c, framed := r.connect(), r.connect()
	framed.send(do(0, "set k v") + do(oc.Synced, "get k") + do(oc.Synced, "set k v"))
	assert.Equal(t, 1, r.syncs)
	r.durability = oc.Synced
	c.say("set k v", "get k")
	framed.send(do(oc.Replicated, "set k v") + frame(oc.SetString, 1, 2, int32(0), "name", "value"))
	assert.Equal(t, 3, r.syncs)
}
