package upgrade

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
)

// The files in testdata hold what this file describes, so a change here needs them written again.

const year = 365 * 24 * time.Hour

// named is a string, or a hash if it has fields.
type named struct {
	value    string
	fields   map[string]string
	lifetime time.Duration
}

// hashed is an OpenCluster item, whose value is a string, an int32 or an int64.
type hashed struct {
	inMap, name string
	value       any
	lifetime    time.Duration
}

// items is what a cluster holds.
type items struct {
	named  map[string]named
	hashed []hashed
}

// sample has items of every kind, in every bucket. Each name and most values contain the label.
func sample(label string) items {
	var everyByte []byte
	for b := range 256 {
		everyByte = append(everyByte, byte(b))
	}
	wide := map[string]string{}
	for n := range 300 {
		wide[fmt.Sprint("field ", n)] = fmt.Sprint(label, n)
	}
	s := items{named: map[string]named{
		label + " empty":                {},
		label + " number":               {value: "-9223372036854775808"},
		label + " café ☕":               {value: "naïve"},
		label + string(everyByte):       {value: string(everyByte)},
		label + " {tag}a":               {value: "a"},
		label + " {tag}b":               {value: "b"},
		label + " long value":           {value: strings.Repeat(label, 1000)},
		strings.Repeat(label, 200):      {value: "a long key"},
		label + " mortal":               {value: "for a century", lifetime: 100 * year},
		label + " hash":                 {fields: map[string]string{"a": "1", "b": "2", "": "no name", "no value": "", "\x00\xff": "\xfe\r\n"}},
		label + " wide hash":            {fields: wide},
		label + " mortal hash":          {fields: map[string]string{"f": "v"}, lifetime: 150 * year},
		label + " binary hash \x00\x80": {fields: map[string]string{"f": string(everyByte)}},
	}}
	for n := range 100 {
		s.named[fmt.Sprint(label, " key ", n)] = named{value: fmt.Sprint(label, " value ", n)}
	}
	for _, inMap := range []string{"", label + " map"} {
		s.hashed = append(s.hashed,
			hashed{inMap, label + " string", inMap + string(everyByte), 0},
			hashed{inMap, label + " café", inMap, 0},
			hashed{inMap, label + " int", int32(math.MinInt32 + len(inMap)), 0},
			hashed{inMap, label + " long", int64(math.MaxInt64 - len(inMap)), 0},
			hashed{inMap, label + " mortal", "for decades", 60 * year},
		)
	}
	return s
}

// The first items go to the tables. The second, and the changes to the first, stay in the journal.
const firstLabel, secondLabel = "folded", "recent"

// changes alter items of the first sample, in each way that the journal records.
var changes = []client.Command{
	{"SET", "folded key 0", "overwritten"},
	{"DEL", "folded key 1"},
	{"RENAME", "folded {tag}a", "folded {tag}c"},
	{"PEXPIRE", "folded key 2", (120 * year).Milliseconds()},
	{"HSET", "folded key 1", "once", "a string"},
	{"DEL", "folded key 3"},
	{"HSET", "folded hash", "a", "changed", "c", "added"},
	{"HDEL", "folded hash", "b"},
	{"PEXPIRE", "folded wide hash", (130 * year).Milliseconds()},
	{"SET", "", "the empty key"},
}

// finalItems is both samples after the changes.
func finalItems() items {
	s, second := sample(firstLabel), sample(secondLabel)
	maps.Copy(s.named, second.named)
	s.hashed = append(s.hashed, second.hashed...)
	s.named["folded key 0"] = named{value: "overwritten"}
	s.named["folded key 1"] = named{fields: map[string]string{"once": "a string"}}
	s.named["folded key 2"] = named{value: "folded value 2", lifetime: 120 * year}
	s.named["folded {tag}c"] = named{value: "a"}
	s.named["folded wide hash"] = named{fields: s.named["folded wide hash"].fields, lifetime: 130 * year}
	s.named[""] = named{value: "the empty key"}
	hash := s.named["folded hash"].fields
	hash["a"], hash["c"] = "changed", "added"
	delete(hash, "b")
	for _, key := range deleted {
		delete(s.named, key)
	}
	return s
}

var deleted = []string{"folded key 3", "folded {tag}a"}

func doAll(t *testing.T, c *client.Client, commands []client.Command) {
	for i, reply := range c.Pipeline(t.Context(), commands...) {
		require.NoError(t, reply.Err(), "%.40q", commands[i][:2])
	}
}

func (s items) write(t *testing.T, c *client.Client) {
	var commands []client.Command
	for _, key := range slices.Sorted(maps.Keys(s.named)) {
		item := s.named[key]
		command := client.Command{"SET", key, item.value}
		if item.fields != nil {
			command = client.Command{"HSET", key}
			for field, value := range item.fields {
				command = append(command, field, value)
			}
		}
		if commands = append(commands, command); item.lifetime > 0 {
			commands = append(commands, client.Command{"PEXPIRE", key, item.lifetime.Milliseconds()})
		}
	}
	doAll(t, c, commands)
	for _, item := range s.hashed {
		var options []client.SetOption
		if item.lifetime > 0 {
			options = append(options, client.WithTTL(item.lifetime))
		}
		switch value := item.value.(type) {
		case string:
			require.NoError(t, item.space(c).SetString(t.Context(), item.name, value, options...))
		case int32:
			require.NoError(t, item.space(c).SetInt(t.Context(), item.name, value, options...))
		case int64:
			require.NoError(t, item.space(c).SetLong(t.Context(), item.name, value, options...))
		}
	}
}

// writeFinalItems calls between once the first sample is stored.
func writeFinalItems(t *testing.T, c *client.Client, between func()) {
	sample(firstLabel).write(t, c)
	between()
	sample(secondLabel).write(t, c)
	doAll(t, c, changes)
}

// checkFinalItems reads every item. Lifetimes have been running since a time.
func checkFinalItems(t *testing.T, c *client.Client, since time.Time) {
	s := finalItems()
	for key, item := range s.named {
		item.check(t, c, key, since)
	}
	for _, item := range s.hashed {
		item.check(t, c)
	}
	for _, key := range deleted {
		_, err := c.Get(t.Context(), key)
		assert.ErrorIs(t, err, client.ErrNotFound, "%q was deleted", key)
	}
}

func (item named) check(t *testing.T, c *client.Client, key string, since time.Time) {
	name := fmt.Sprintf("key %.40q", key)
	if item.fields == nil {
		value, err := c.Get(t.Context(), key)
		require.NoError(t, err, name)
		assert.Equal(t, item.value, string(value), name)
	} else {
		fields, err := c.Do(t.Context(), "HGETALL", key).Map()
		require.NoError(t, err, name)
		assert.Equal(t, item.fields, fields, name)
	}
	left, err := c.Do(t.Context(), "PTTL", key).Int()
	require.NoError(t, err, name)
	if item.lifetime == 0 {
		assert.EqualValues(t, -1, left, "%s has a lifetime", name)
		return
	}
	// A lifetime travels between nodes as time remaining, so it may be a little off.
	const slack = time.Hour
	assert.LessOrEqual(t, left, (item.lifetime + slack).Milliseconds(), name)
	assert.GreaterOrEqual(t, left, (item.lifetime - max(0, time.Since(since)) - slack).Milliseconds(), name)
}

func (item hashed) space(c *client.Client) client.Hashed {
	if item.inMap == "" {
		return c.Hashed()
	}
	return c.HashedMap(item.inMap)
}

func (item hashed) check(t *testing.T, c *client.Client) {
	name, space := fmt.Sprintf("hashed item %q in map %q", item.name, item.inMap), item.space(c)
	kind, err := space.Type(t.Context(), item.name)
	require.NoError(t, err, name)
	var value any
	switch kind {
	case client.ItemString:
		value, err = space.GetString(t.Context(), item.name)
	case client.ItemInt:
		value, err = space.GetInt(t.Context(), item.name)
	case client.ItemLong:
		value, err = space.GetLong(t.Context(), item.name)
	}
	require.NoError(t, err, name)
	assert.Equal(t, item.value, value, name)
}
