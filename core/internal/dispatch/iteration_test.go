package dispatch_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func TestIterationsCoverOnlyThisNodesBuckets(t *testing.T) {
	for _, onDisk := range []bool{false, true} {
		c := New(t).Connect()
		c.OnDisk = onDisk
		c.Join(0, 1, 2, 3, 4, 5, 6, 7)
		all := c.Fill("k%d", 60)
		own := slices.DeleteFunc(slices.Clone(all), func(key string) bool { return hashmask.Named([]byte(key))&8 == 0 })
		assert.ElementsMatch(t, own, Texts(c.Value("keys *")))
		assert.EqualValues(t, len(own), c.Value("dbsize").Int)
		drawn := map[string]bool{}
		for range 600 {
			drawn[string(c.Value("randomkey").Bytes)] = true
		}
		for _, key := range all {
			slot, mine := hashmask.SlotOf([]byte(key)), slices.Contains(own, key)
			assert.Equal(t, mine, drawn[key], key)
			assert.Equal(t, mine, slices.Contains(Texts(c.Value(fmt.Sprint("cluster getkeysinslot ", slot, " 9"))), key))
		}
		assert.Equal(t, "+OK\r\n:0\r\n$-1\r\n", c.Say("flushall", "dbsize", "randomkey"))
		assert.NotZero(t, c.Store.Leaves())
	}
}

func TestIterationYieldsAndNeverCountsTwice(t *testing.T) {
	r := New(t)
	c, bystander := r.Connect(), r.Connect()
	r.Fill("{crowded}%d", 60_000)
	r.OnDisk, r.Frozen = true, true
	assert.Empty(t, c.Say("dbsize", "ping"))
	assert.Equal(t, "+PONG\r\n", bystander.Say("ping"))
	assert.Empty(t, c.Take())
	r.Reseed()
	r.Frozen, r.Turns = false, 0
	r.Drain()
	assert.Equal(t, ":60000\r\n+PONG\r\n", c.Take())
	assert.Greater(t, r.Turns, 2)
}

func TestASlotThatLeavesIsNotListedInPart(t *testing.T) {
	for command, want := range map[string]string{"cluster countkeysinslot %d": ":0\r\n", "cluster getkeysinslot %d 100000": "*0\r\n"} {
		r, slot := New(t), hashmask.SlotOf([]byte("crowded"))
		c := r.Connect()
		r.Fill("{crowded}%d", 60_000)
		r.Frozen = true
		assert.Empty(t, c.Say(fmt.Sprintf(command, slot)))
		r.Join(int(hashmask.FirstMask.Bucket(slot.Hash())))
		r.Frozen = false
		r.Drain()
		assert.Equal(t, want, c.Take())
	}
}

func TestIterationWaitsAndIsHeld(t *testing.T) {
	r := New(t)
	c := r.Connect()
	r.Holding, r.OnDisk, r.Loading = true, true, true
	r.Connect().Say("set k v")
	assert.Empty(t, c.Say("keys *"))
	r.Loading = false
	r.Drain()
	assert.Empty(t, c.Take())
	r.Acknowledge(1)
	assert.Equal(t, "*1\r\n$1\r\nk\r\n", c.Take())

	r.Connect().Say("set k w")
	c.Say("dbsize")
	r.Pass(10 * Lease)
	assert.Equal(t, []string{"-TRYAGAIN"}, Shapes(c.Take()))
}

func TestFlushIsRefusedOnlyIfItDeletedNothing(t *testing.T) {
	c := New(t).Connect()
	c.Fill("k%d", 20_000)
	c.Verdict = keyspace.TooFewCopies
	assert.Equal(t, []string{"-NOREPLICAS"}, Shapes(c.Say("flushall")))
	c.Verdict, c.Frozen = keyspace.Serve, true
	assert.Empty(t, c.Say("flushall"))
	c.Verdict = keyspace.TooFewCopies
	c.Drain()
	assert.Equal(t, []string{"-UNKNOWN"}, Shapes(c.Take()))
}
