package workload

import (
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// wait is what a blocking call has beyond its plain form, as which it is judged.
type wait struct {
	// timeout is 0 for none.
	timeout time.Duration
	// either makes a pop take from the other key if its own is empty, and fromOther says that it did.
	either, fromOther bool
}

func waitersAmong(calls []*call) []*call {
	return slices.DeleteFunc(calls, func(c *call) bool { return c.wait == nil })
}

// otherKey returns the key of a collection that a call is not on.
func (c *call) otherKey() string {
	members := c.key.members()
	return members[1-slices.Index(members, c.Key)]
}

func (c *call) appendBlocking(dst []byte) []byte {
	seconds, keys := strconv.FormatFloat(c.wait.timeout.Seconds(), 'f', -1, 64), []string{c.Key}
	if c.wait.either {
		keys = append(keys, c.otherKey())
	}
	words, end := c.key.collection.words(&c.Operation), "MIN"
	if c.Kind == lin.Pop {
		end = c.End.String()
	}
	switch name := []string{blockingNames[c.Kind]}; {
	case c.Kind == lin.ReadGroup:
		words = slices.Insert(words, slices.Index(words, "STREAMS"), "BLOCK", decimal(c.wait.timeout.Milliseconds()))
	case c.Kind == lin.Move:
		words = slices.Concat(name, words[1:], []string{seconds})
	case c.Count > 1:
		words = slices.Concat(name, []string{seconds, strconv.Itoa(len(keys))}, keys, []string{end, "COUNT", decimal(c.Count)})
	default:
		words = slices.Concat([]string{"B" + words[0]}, keys, []string{seconds})
	}
	return resp.AppendCommand(dst, words...)
}

// takeBlocking reads a result, and reports whether the reply fits. A timeout may not come early.
func (c *call) takeBlocking(reply resp.Value) bool {
	shelf := c.key.collection
	switch {
	case reply.Type == resp.Null:
		return c.wait.timeout > 0 && c.client.workload.world.Now()-c.Call >= c.wait.timeout*8/10-time.Millisecond
	case c.Kind == lin.Move, c.Kind == lin.ReadGroup:
		return shelf.takeResult(&c.Operation, reply)
	}
	r, length := reading{shelf.padding, true}, 2
	if c.Kind == lin.PopLowest && c.Count == 1 {
		length = 3
	}
	parts := r.array(reply, length)
	c.wait.fromOther = string(parts[0].Bytes) != c.Key
	r.require(!c.wait.fromOther || c.wait.either && string(parts[0].Bytes) == c.otherKey())
	switch result := &c.Result; {
	case c.Kind == lin.Pop:
		r.take(&c.Operation, parts[1])
	case c.Count == 1:
		result.Elements = r.scored(parts[1:])
	default:
		for _, pair := range r.array(parts[1], -1) {
			result.Elements = append(result.Elements, r.scored(r.array(pair, 2))...)
		}
	}
	return r.fits && len(c.Result.Elements) > 0
}

// asJudged returns a pop from either of two keys in the history's terms.
func (c *call) asJudged(op lin.Operation) lin.History {
	own, other := op, op
	if other.Key = c.otherKey(); op.Outcome != lin.OK {
		return lin.History{own, other}
	}
	if !c.wait.fromOther && len(op.Result.Elements) > 0 {
		return lin.History{own}
	}
	own.Result = lin.Result{}
	return lin.History{{Client: op.Client, Database: op.Database, Kind: lin.Transaction, Steps: []lin.Operation{own, other}, Call: op.Call, Return: op.Return, Outcome: lin.OK}}
}
