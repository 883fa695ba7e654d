package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	evictionLimit, unreadBytes = 32 * megabyte, 100 * megabyte
	hotKeys, leastHotKeys      = 2000, 1900
	keysPerTag                 = 100
	// tagsPerRead is how many tags' keys arrive between two reads of all the hot keys.
	tagsPerRead = 10
)

// eviction keeps reading a few keys while three times the limit of others arrives, a hundred to a tag.
func (b *bench) eviction(ctx context.Context) error {
	for _, times := range []int{1, 10} {
		name := map[int]string{1: "hot", 10: "hot-10"}[times]
		if !b.wants(name) {
			continue
		}
		limit := strconv.Itoa(times * evictionLimit)
		sides, err := startPair(
			func() (*side, error) { return b.startOne(ctx, "--max-memory", limit, "--eviction", "lru") },
			func() (*side, error) { return startRedis(ctx, 1, "") })
		if err != nil {
			return err
		}
		var left [2]float64
		if _, err = rig.Ask(ctx, sides[1].primaries[0], "CONFIG", "SET", "maxmemory", limit, "maxmemory-policy", "allkeys-lru"); err == nil {
			err = sides.each(func(i int, s *side) (err error) {
				left[i], err = floodAndCount(ctx, s.primaries[0], times*b.scaled(unreadBytes/taggedSize))
				return err
			})
		}
		if sides.close(); err != nil {
			return err
		}
		b.add(name, besideRedis(row{
			Work: fmt.Sprintf("Of %d keys that are read all the time, those left after %d MB of others, with a limit of %d MB",
				hotKeys, times*unreadBytes/megabyte, times*evictionLimit/megabyte),
			Unit: "keys", Targets: atLeast(ofMedian, leastHotKeys),
		}, func(i int) float64 { return left[i] }))
	}
	return nil
}

// startOne returns a cluster of one node.
func (b *bench) startOne(ctx context.Context, flags ...string) (*side, error) {
	s, err := newSide()
	if err != nil {
		return nil, err
	}
	s.cluster = b.newCluster()
	if err = s.addNode(false, flags); err == nil {
		_, err = s.cluster.Settle(ctx)
	}
	return s.unlessFailed(err)
}

func floodAndCount(ctx context.Context, address string, keys int) (left float64, err error) {
	set := setSized(taggedSize)
	// It is a read, and has one reply whether the key is there or not.
	read := keyCommand{reply: "$0\r\n\r\n", add: func(requests, key []byte) []byte {
		return resp.AppendCommand(requests, "GETRANGE", string(key), "5000", "5001")
	}}
	_, err = set.sendAll(ctx, address, "hot:", hotKeys)
	for tag := 0; tag < keys/keysPerTag && err == nil; tag++ {
		if _, err = set.sendAll(ctx, address, fmt.Sprintf("{%d}", tag), keysPerTag); err == nil && tag%tagsPerRead == 0 {
			_, err = read.sendAll(ctx, address, "hot:", hotKeys)
		}
	}
	for i := 0; i < hotKeys && err == nil; i++ {
		var found resp.Value
		found, err = rig.Ask(ctx, address, "EXISTS", fmt.Sprintf("hot:%012d", i))
		left += float64(found.Int)
	}
	return left, err
}
