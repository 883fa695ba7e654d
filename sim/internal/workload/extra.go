package workload

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// A key of an extra type is a part of a stored key, and has the name STORED/PART in the
// history. A bit and a HyperLogLog have one value there, which stands for set and for filled.

const (
	present = "1"
	// sketched is how many elements fill a HyperLogLog.
	sketched = 40
)

func (k *key) isExtraType() bool { return k.class >= timedField && k.class <= sketch }

func extraTypeKeys(settings *scenario.Settings, hottest *key) (keys []*key) {
	add := func(of class, names ...string) {
		for _, name := range names {
			k := &key{tag: hottest.tag, class: of, synced: settings.Durability == scenario.Synced}
			keys = append(keys, k.named("{"+k.tag+"}"+name))
		}
	}
	if settings.ExtraTypes {
		add(timedField, "timed/f", "timed/g")
		add(bit, "bits/7", "bits/200003")
		add(sketch, "sketch")
	}
	return keys
}

func (c *Client) composeOnExtraType(next *call, k *key, mayWrite bool) *call {
	switch roll := c.dice.Below(100); {
	case !mayWrite || roll < 45:
		return next.on(k, lin.Get)
	case roll < 55 || k.class != timedField && roll < 70:
		return next.on(k, lin.Delete)
	}
	if c.fill(next, k); k.class == timedField {
		if next.IfAbsent = c.dice.Percent(20); c.dice.Percent(90) {
			next.Lifetime = c.lifetime()
		}
	}
	return next
}

func (c *Client) fill(next *call, k *key) *call {
	if next.Value, next.IfAbsent = present, true; k.class == timedField {
		next.Value, next.IfAbsent = c.workload.newValue(), false
	}
	return next.on(k, lin.Set)
}

func (c *call) extraTypeWords() []string {
	name, part, _ := strings.Cut(c.Key, "/")
	// A key's successor is a stored key of its own.
	part = cmp.Or(part, "100001")
	switch of := c.key.class; {
	case of == timedField && c.Kind == lin.Set:
		words := []string{"HSETEX", name}
		if c.IfAbsent {
			words = append(words, "FNX")
		}
		if c.Lifetime != 0 {
			words = append(words, "PX", decimal(c.Lifetime.Milliseconds()))
		}
		return append(words, "FIELDS", "1", part, c.Value)
	case of == timedField:
		return []string{"H" + commandNames[c.Kind], name, part}
	case of == bit && c.Kind == lin.Get:
		return []string{"GETBIT", name, part}
	case of == bit:
		return []string{"SETBIT", name, part, cmp.Or(c.Value, "0")}
	case c.Kind == lin.Get:
		return []string{"PFCOUNT", name}
	case c.Kind == lin.Delete:
		return []string{"DEL", name}
	}
	words := []string{"PFADD", name}
	for i := range sketched {
		words = append(words, strconv.Itoa(i))
	}
	return words
}

func (c *call) takeExtraType(reply resp.Value) bool {
	r, n := &c.Result, reply.Int
	switch of := c.key.class; {
	case c.Kind == lin.Delete, c.Kind == lin.Get && of == timedField:
		return takeResult(&c.Operation, reply)
	case c.Kind == lin.Set:
		// SETBIT gives the old bit, and the others whether they changed anything.
		r.Applied = n == 1 != (of == bit)
		return reply.Type == resp.Integer && (n == 1 || n == 0 && c.IfAbsent)
	case of == sketch:
		r.Found = n >= sketched-1 && n <= sketched+1
	default:
		r.Found = n == 1
	}
	if r.Found {
		r.Value = present
	}
	return reply.Type == resp.Integer && (r.Found || n == 0)
}
