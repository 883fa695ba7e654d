package importer

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const untilAtRest = "run the import again once the source is at rest"

var errResharded = errors.New("the source moved slots or failed over during the import, so keys may be missing; " + untilAtRest)

// shard is a range of slots and its primary.
type shard struct {
	first, last int64
	address, id string
}

// shards reads the reply to CLUSTER SLOTS, and returns the ranges in order.
func (c *conn) shards(slots resp.Value) ([]shard, error) {
	if err := c.expect(slots, resp.Array, "CLUSTER SLOTS"); err != nil {
		return nil, err
	}
	var shards []shard
	for _, row := range slots.Elems {
		if len(row.Elems) < 3 || len(row.Elems[2].Elems) < 2 {
			return nil, fmt.Errorf("the source at %q lists slots without a node", c.address)
		}
		primary := row.Elems[2].Elems
		s := shard{first: row.Elems[0].Int, last: row.Elems[1].Int, address: c.neighbour(string(primary[0].Bytes), strconv.FormatInt(primary[1].Int, 10))}
		if s.id = s.address; len(primary) > 2 {
			s.id = string(primary[2].Bytes)
		}
		shards = append(shards, s)
	}
	slices.SortFunc(shards, func(a, b shard) int { return cmp.Compare(a.first, b.first) })
	return shards, nil
}

// neighbour returns the address of a node. One that knows no name for itself gives an empty host.
func (c *conn) neighbour(host, port string) string {
	asked, _, _ := net.SplitHostPort(c.address)
	return net.JoinHostPort(cmp.Or(host, asked), port)
}

// sameOwners ignores addresses, which differ with the node that is asked.
func sameOwners(a, b []shard) bool {
	return slices.EqualFunc(a, b, func(a, b shard) bool { return a.first == b.first && a.last == b.last && a.id == b.id })
}

// checkCovered fails if a slot has no primary: its keys may be on a node that the cluster has forgotten.
func checkCovered(shards []shard) error {
	var next int64
	for _, s := range append(slices.Clone(shards), shard{first: hashmask.Slots}) {
		if s.first > next {
			return fmt.Errorf("no node of the source serves slots %d to %d, so their keys cannot be read; mend the cluster first", next, s.first-1)
		}
		next = max(next, s.last+1)
	}
	return nil
}

func primariesOf(shards []shard) (addresses []string) {
	for _, s := range shards {
		addresses = append(addresses, s.address)
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// member is a line of CLUSTER NODES.
type member struct {
	id, ip, port, hostname string
	flags                  []string
	epoch                  int64
	// moving lists the slots that it is giving or taking. Only the node that is asked shows its own.
	moving []int
}

func membersOf(nodes resp.Value) (members []member) {
	for line := range strings.Lines(textOf(nodes)) {
		words := strings.Fields(line)
		if len(words) < 8 {
			continue
		}
		m := member{id: words[0], flags: strings.Split(words[2], ",")}
		// The address is ip:port@bus,hostname,more, with no brackets around an IPv6 address.
		names := append(strings.Split(words[1], ","), "")
		address, _, _ := strings.Cut(names[0], "@")
		colon := strings.LastIndexByte(address, ':')
		m.ip, m.port, m.hostname = address[:max(0, colon)], address[colon+1:], names[1]
		m.epoch, _ = strconv.ParseInt(words[6], 10, 64)
		for _, word := range words[8:] {
			if move, found := strings.CutPrefix(word, "["); found {
				digits, _, _ := strings.Cut(move, "-")
				slot, _ := strconv.Atoi(digits)
				m.moving = append(m.moving, slot)
			}
		}
		members = append(members, m)
	}
	return members
}

func (m *member) is(flags ...string) bool {
	return slices.ContainsFunc(flags, func(flag string) bool { return slices.Contains(m.flags, flag) })
}

// probeKeys holds, for each slot, a key that nobody is likely to have stored.
var probeKeys = sync.OnceValue(func() []string {
	keys := make([]string, hashmask.Slots)
	for n, missing := 0, len(keys); missing > 0; n++ {
		key := "hashmask-import:" + strconv.Itoa(n)
		if slot := hashmask.SlotOf([]byte(key)); keys[slot] == "" {
			keys[slot], missing = key, missing-1
		}
	}
	return keys
})

// probe learns what a user who may only read can learn of slots: a node redirects
// a missing key if its slot is elsewhere or is being moved. It returns the first
// slot that is redirected or else -1, and whether each was answered.
func (c *conn) probe(slots []int) (redirected int, answered bool, err error) {
	var keys []string
	for _, slot := range slots {
		keys = append(keys, probeKeys()[slot])
	}
	replies, err := c.inquire(forEach(keys, "TYPE")...)
	if err != nil {
		return -1, false, err
	}
	answered = true
	for i, reply := range replies {
		if code := codeOf(reply); code == "MOVED" || code == "ASK" {
			return slots[i], true, nil
		}
		answered = answered && reply.Type != resp.Error
	}
	return -1, answered, nil
}

// slotsWhere returns the slots that match, in order.
func slotsWhere(matches func(slot int64) bool) (slots []int) {
	for slot := range hashmask.Slots {
		if matches(int64(slot)) {
			slots = append(slots, slot)
		}
	}
	return slots
}
