package dispatch_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestCommandWaitsForAllItsKeys(t *testing.T) {
	label, item := string(Payload(2)), string(Payload(2, 1))
	r := New(t)
	c, framed := r.Connect(), r.Connect()
	r.Cold = map[string]bool{"{t}b": false, "{t}c": false, label: false, item: false}
	assert.Empty(t, c.Say("mset {t}a 1 {t}b 2 {t}c 3"))
	framed.Send(Frame(oc.SetString, 1, 2, int32(0), "name", "value"))
	assert.Equal(t, map[string]bool{"{t}b": true, "{t}c": true, label: true, item: true}, r.Cold)
	assert.Zero(t, r.Changes)
	r.Cold = map[string]bool{"k": false}
	r.Drain()
	assert.Equal(t, "+OK\r\n", c.Take())
	assert.Equal(t, []Reply{Is(oc.Ack)}, framed.Replies())

	c.Say("get k")
	r.Pass(4 * Lease)
	assert.Regexp(t, "^-TRYAGAIN .*disk", c.Take())
}

func TestFullOrSlowNodeSaysSo(t *testing.T) {
	r := New(t)
	c, framed := r.Connect(), r.Connect()
	r.Verdict, r.Picky = keyspace.OutOfMemory, keyspace.Grow
	assert.Equal(t, "-OOM command not allowed when used memory > 'maxmemory'.\r\n:0\r\n:0\r\n", c.Say("set k v", "del k", "expire k 1"))
	framed.Send(Do(0, "set k v") + Frame(oc.SetString, 1, 2, int32(0), "name", "value"))
	assert.Equal(t, []Reply{Failed(oc.CodeOutOfMemory), Failed(oc.CodeOutOfMemory)}, framed.Replies())
	r.Verdict = keyspace.SlowDisk
	assert.Regexp(t, "^-TRYAGAIN .*disk", c.Say("set k v"))
}

func TestOnlySyncedWritesSync(t *testing.T) {
	r := New(t)
	c, framed := r.Connect(), r.Connect()
	framed.Send(Do(0, "set k v") + Do(oc.Synced, "get k") + Do(oc.Synced, "set k v"))
	assert.Equal(t, 1, r.Syncs)
	r.Usual = oc.Synced
	c.Say("set k v", "get k")
	framed.Send(Do(oc.Replicated, "set k v") + Frame(oc.SetString, 1, 2, int32(0), "name", "value"))
	assert.Equal(t, 3, r.Syncs)
}

func TestAsyncCoversOnlyItsOwnWrite(t *testing.T) {
	r := New(t)
	r.Holding = true
	c := r.Connect()
	c.Send(Do(oc.Async, "set k v") + Do(oc.Async, "set k w nx"))
	assert.Equal(t, []Reply{Result("+OK\r\n")}, c.Replies())
	r.Acknowledge(1)
	assert.Equal(t, []Reply{Result("$-1\r\n")}, c.Replies())
}

func TestRefusals(t *testing.T) {
	elsewhere := Is(oc.TryElsewhere, OtherAddress)
	for verdict, want := range map[keyspace.Verdict]struct {
		plain    string
		do, sync Reply
	}{
		keyspace.Elsewhere:    {"-MOVED 12182 fd00::2:13601\r\n", elsewhere, elsewhere},
		keyspace.Wait:         {"-TRYAGAIN ", Failed(oc.CodeUnavailable), Is(oc.SyncFail, 3, 1)},
		keyspace.Lost:         {"-CLUSTERDOWN ", Failed(oc.CodeUnavailable), Is(oc.SyncFail, 3, 1)},
		keyspace.TooFewCopies: {"-NOREPLICAS ", Failed(oc.CodeTooFewCopies), Is(oc.SyncFail, 3, 1)},
	} {
		r := New(t)
		r.Join(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
		r.Verdict = verdict
		plain, framed := r.Connect(), r.Connect()
		framed.Call(oc.ServerHello, "a:1")
		plain.Send("set foo v\r\n")
		framed.Send(Do(0, "set foo v") + Frame(oc.GetInt, 0, 1) + Frame(oc.SyncInt, 3, 1, int32(0), 5) + Frame(oc.SyncName, 1, "a"))
		r.Pass(4 * Lease)
		name := Is(oc.SyncNameFail, 1)
		if verdict == keyspace.Elsewhere {
			name = elsewhere
		}
		assert.Regexp(t, "^"+want.plain, plain.Take())
		assert.Equal(t, []Reply{want.do, elsewhere, want.sync, name}, framed.Replies())
		assert.Zero(t, r.Store.Bytes())
	}
}

func TestBeforeMembership(t *testing.T) {
	r := New(t)
	m := r.Cluster
	r.Cluster, r.Verdict = nil, keyspace.Wait
	plain, framed := r.Connect(), r.Connect()
	assert.Contains(t, plain.Say("cluster info", "cluster slots"), "cluster_state:fail")
	assert.Equal(t, Failed(oc.CodeUnavailable), framed.Call(oc.WatchMap))
	framed.Send(Frame(oc.Hello) + Frame(oc.WatchMap) + Frame(oc.GetInt, 0, 1))
	r.Pass(4 * Lease)
	assert.Equal(t, []string{"-TRYAGAIN"}, Shapes(plain.Take()))
	assert.Equal(t, []Reply{Failed(oc.CodeUnavailable), Failed(oc.CodeUnavailable), Failed(oc.CodeUnavailable)}, framed.Replies())

	framed.Send(Frame(oc.Hello))
	assert.Empty(t, framed.Take())
	r.Cluster = m
	r.Drain()
	assert.Len(t, framed.Frames(), 17)
}
