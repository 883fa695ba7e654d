package workload

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// A bulky key stands for many keys, a hash of many fields, or a long string. A write
// puts one stamp into all the elements, so to the history the key is a register. A
// read of all of them must find one stamp, and a read of one counts as a read of all.

// stampSize is the length of one element of a long string.
const stampSize = 128

// bulkBudget is about how many elements the large operations of a run touch, for each second of it.
const bulkBudget = 40_000

func (k *key) isBulky() bool { return k.class >= manyKeys }

func bulkyKeys(settings *scenario.Settings, hottest *key) (keys []*key) {
	for i, name := range []string{"many", "fields", "long"} {
		k := &key{tag: hottest.tag, class: manyKeys + class(i), synced: settings.Durability == scenario.Synced}
		if k.synced = k.synced || settings.Durability == scenario.MixedDurability && settings.Seed>>i&1 == 1; settings.Bulk > 0 {
			keys = append(keys, k.named("{"+k.tag+"}"+name))
		}
	}
	return keys
}

func (c *Client) composeOnBulk(next *call, k *key, mayWrite bool) *call {
	w := c.workload
	size, roll := w.settings.Bulk, c.dice.Below(100)
	// The bulky keys get about a quarter of the operations.
	if roll < 30 || c.dice.Below(size*w.settings.Rate/4+1) >= bulkBudget {
		next.element = 1 + []int{0, size - 1, c.dice.Below(size)}[c.dice.Below(3)]
		return next.on(k, lin.Get)
	}
	switch {
	case roll < 55 || !mayWrite:
		return next.on(k, lin.Get)
	case roll < 62:
		return next.on(k, lin.Delete)
	}
	next.on(k, lin.Set).Value = w.newValue()
	return next
}

func elementName(k *key, i int) string {
	if k.class == wideHash {
		return strconv.Itoa(i)
	}
	return k.name + "." + strconv.Itoa(i)
}

func padded(stamp string) []byte {
	return append([]byte(stamp), bytes.Repeat([]byte{' '}, max(0, stampSize-len(stamp)))...)
}

func (c *call) appendBulky(dst []byte) []byte {
	k, size, i := c.key, c.client.workload.settings.Bulk, c.element-1
	var args []string
	switch {
	case k.class == longString && c.element > 0:
		return resp.AppendCommand(dst, "GETRANGE", k.name, strconv.Itoa(i*stampSize), strconv.Itoa((i+1)*stampSize-1))
	case k.class == longString && c.Kind == lin.Set:
		return resp.AppendCommand(dst, []byte("SET"), []byte(k.name), bytes.Repeat(padded(c.Value), size))
	case k.class == longString, k.class == wideHash && c.Kind == lin.Delete:
		return appendOperation(dst, &c.Operation)
	case k.class == wideHash && c.element > 0:
		return resp.AppendCommand(dst, "HGET", k.name, elementName(k, i))
	case k.class == wideHash && c.Kind == lin.Get:
		return resp.AppendCommand(dst, "HGETALL", k.name)
	case k.class == wideHash:
		args = []string{"HSET", k.name}
	case c.element > 0:
		return resp.AppendCommand(dst, "GET", elementName(k, i))
	default:
		args = []string{map[lin.Kind]string{lin.Get: "MGET", lin.Set: "MSET", lin.Delete: "DEL"}[c.Kind]}
	}
	for i := range size {
		switch args = append(args, elementName(k, i)); {
		case c.Kind != lin.Set:
		case k.class == wideHash && i == size/2:
			// One field is as long as the long string.
			args = append(args, string(bytes.Repeat(padded(c.Value), size)))
		default:
			args = append(args, c.Value)
		}
	}
	return resp.AppendCommand(dst, args...)
}

// takeBulky reports whether a reply fits, and shows all of one write or none of it.
func (c *call) takeBulky(reply resp.Value) bool {
	k, size := c.key, c.client.workload.settings.Bulk
	var elements [][]byte
	switch {
	case c.Kind == lin.Set && k.class == wideHash, c.Kind == lin.Delete && k.class == manyKeys:
		c.Result.Applied, c.Result.Found = c.Kind == lin.Set, c.Kind == lin.Delete && reply.Int > 0
		return reply.Type == resp.Integer && (reply.Int == 0 || reply.Int == int64(size))
	case c.Kind != lin.Get:
		return takeResult(&c.Operation, reply)
	case c.element > 0:
		elements, size = [][]byte{reply.Bytes}, 1
		fallthrough
	case k.class == longString:
		if c.element == 0 {
			elements = slices.Collect(slices.Chunk(reply.Bytes, stampSize))
		}
		return (reply.Type == resp.BulkString || reply.Type == resp.Null) && takeStamp(&c.Result, elements, size)
	}
	for i := range reply.Elems {
		if k.class == manyKeys || i%2 == 1 {
			elements = append(elements, reply.Elems[i].Bytes)
		}
	}
	return reply.Type == resp.Array && takeStamp(&c.Result, elements, size)
}

// takeStamp reports whether there are no elements, or all of them with one stamp or none.
func takeStamp(result *lin.Result, elements [][]byte, size int) bool {
	if len(elements) == 0 {
		return true
	}
	stamp, _, _ := bytes.Cut(elements[0], []byte{' '})
	result.Value, result.Found = string(stamp), len(stamp) > 0
	once := padded(result.Value)
	return len(elements) == size && !slices.ContainsFunc(elements, func(e []byte) bool {
		return !bytes.Equal(e, stamp) && (len(e) == 0 || !bytes.Equal(e, bytes.Repeat(once, len(e)/stampSize)))
	})
}
