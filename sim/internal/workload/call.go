package workload

import (
	"fmt"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// call is one operation, on a hot key or on an entry of the ledger.
type call struct {
	lin.Operation
	client *Client
	key    *key
	entry  *Entry
	// durability is what a write asks for, and synced says that it is sure to get a sync.
	durability opencluster.Durability
	synced     bool
	// lists makes a read of an entry list its slot's keys, and full is a refusal for lack of memory.
	lists, full bool
	// then runs once the call has ended.
	then      func()
	redirects int
}

func (c *call) writes() bool { return c.Kind != lin.Get }

func (c *call) on(k *key, kind lin.Kind) *call {
	c.key, c.Key, c.Kind = k, k.name, kind
	return c
}

func (c *call) hash() hashmask.Hash {
	if c.entry != nil {
		return c.entry.hash
	}
	return c.key.hash
}

// chooseDurability names a level only where the nodes' own is not the one wanted.
func (c *call) chooseDurability() {
	switch level := c.client.workload.settings.Durability; {
	case !c.writes():
	case level == scenario.Async, c.key != nil && c.key.class == scratch:
		c.durability = opencluster.Async
	case level == scenario.Synced:
		c.synced = true
	case level == scenario.MixedDurability && (c.key != nil && c.key.synced || c.entry != nil && c.client.dice.Percent(25)):
		c.durability, c.synced = opencluster.Synced, true
	}
}

// appendCommand appends the call as a Valkey command.
func (c *call) appendCommand(dst []byte) []byte {
	switch {
	case c.lists:
		return resp.AppendCommand(dst, "CLUSTER", "GETKEYSINSLOT", strconv.Itoa(int(hashmask.SlotOf(c.entry.Key))), "1000000")
	case c.entry != nil && c.writes():
		return resp.AppendCommand(dst, []byte("SET"), []byte(c.Key), c.entry.Value())
	case c.Kind == lin.Get:
		return resp.AppendCommand(dst, "GET", c.Key)
	case c.Kind == lin.Delete:
		return resp.AppendCommand(dst, "DEL", c.Key)
	case c.Kind == lin.Increment:
		return resp.AppendCommand(dst, "INCR", c.Key)
	}
	args := append(make([]string, 0, 7), "SET", c.Key, c.Value)
	if c.IfAbsent {
		args = append(args, "NX")
	} else if c.Kind == lin.CompareAndSet {
		args = append(args, "IFEQ", c.Expected)
	}
	if c.Lifetime != 0 {
		args = append(args, "PX", strconv.FormatInt(int64(c.Lifetime/time.Millisecond), 10))
	}
	return resp.AppendCommand(dst, args...)
}

// take reads the result from a Valkey reply, and reports whether that fits the call.
func (c *call) take(reply resp.Value) bool {
	if c.entry != nil && !c.writes() {
		return c.entry.takeRead(c, reply)
	}
	switch c.Kind {
	case lin.Get:
		c.Result.Found, c.Result.Value = reply.Type == resp.BulkString, string(reply.Bytes)
		return c.Result.Found || reply.Type == resp.Null
	case lin.Delete:
		c.Result.Found = reply.Int == 1
		return reply.Type == resp.Integer && (reply.Int == 0 || reply.Int == 1)
	case lin.Increment:
		c.Result.Number = reply.Int
		return reply.Type == resp.Integer
	}
	c.Result.Applied = reply.Type == resp.SimpleString && string(reply.Bytes) == "OK"
	return c.Result.Applied || reply.Type == resp.Null && (c.IfAbsent || c.Kind == lin.CompareAndSet)
}

func (c *call) String() string {
	text := fmt.Sprintf("%v %s", c.Kind, c.Key)
	if c.Value != "" {
		text += " " + c.Value
	}
	if c.IfAbsent {
		text += " if absent"
	} else if c.Kind == lin.CompareAndSet {
		text += " if " + c.Expected
	}
	if c.Lifetime != 0 {
		text += " for " + c.Lifetime.String()
	}
	return text
}

func (c *call) describeResult() string {
	switch {
	case c.Outcome != lin.OK:
		return c.Outcome.String()
	case c.Kind == lin.Increment:
		return strconv.FormatInt(c.Result.Number, 10)
	case c.Kind == lin.Get && c.Result.Found:
		return strconv.Quote(c.Result.Value)
	case c.Result.Found || c.Result.Applied:
		return "done"
	}
	return "nothing"
}
