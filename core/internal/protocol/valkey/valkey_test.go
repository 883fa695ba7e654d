package valkey_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestBrokenStreamIsAnsweredThenClosed(t *testing.T) {
	r := New(t)
	r.Holding = true
	c, bystander := r.Connect(), r.Connect()
	c.Send("set k v\r\n*1\r\n$67108865\r\nset k w\r\n")
	c.Send("set k x\r\n")
	assert.False(t, c.Closed)
	r.Acknowledge(1)
	assert.Equal(t, "+OK\r\n-ERR Protocol error: invalid bulk length: an argument is longer than the limit of 67108864 bytes\r\n", c.Take())
	assert.True(t, c.Closed)
	assert.Equal(t, "$1\r\nv\r\n", bystander.Say("get k"))
}

func TestWebRequestRunsNothing(t *testing.T) {
	r := New(t)
	c := r.Connect()
	assert.Empty(t, c.Say("POST / HTTP/1.1", "Host: localhost", "", "set k v"))
	assert.True(t, c.Closed)
	assert.Zero(t, r.Opens)
}

func TestWaitCountsBackupsThatHaveTheWrites(t *testing.T) {
	c := New(t).Connect()
	c.Join()
	for i := range c.Cluster.Buckets {
		c.Cluster.Buckets[i].Backups = []clustermap.MemberID{Other}
	}
	c.Holding, c.Usual = true, oc.Async
	assert.Equal(t, "+OK\r\n", c.Say("set k v", "wait 1 0"))
	c.Acknowledge(1)
	assert.Equal(t, ":1\r\n", c.Take())

	assert.Empty(t, c.Say("wait 2 9000"))
	c.Pass(8999 * time.Millisecond)
	assert.Empty(t, c.Take())
	c.Pass(time.Millisecond)
	assert.Equal(t, ":1\r\n", c.Take())

	c.Say("set k lost")
	c.Reign, c.Unsettled = c.Reign+1, keyspace.Doubtful
	c.Say("set k v")
	c.Acknowledge(3)
	assert.Equal(t, ":0\r\n", c.Say("wait 1 0"), "a write of an earlier reign is in doubt")

	assert.Empty(t, c.Say("wait 2 0"))
	c.End()
	assert.True(t, c.Closed)
}
