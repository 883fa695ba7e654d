package main

import (
	"context"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	leastCollectionRate = 1.1
	collectionPipeline  = 16
	// randomMembers is so many that nearly every one that is drawn is new.
	randomMembers = 1_000_000_000
	rangeLength   = 100
)

// collectionLoad is a command that redis-benchmark sends to one key.
type collectionLoad struct {
	name, work, command string
	// listed, if it is set, returns the length of the list that some requests need.
	listed func(requests int) int
}

func collectionRates() (rows []separateRow) {
	const key, member = " " + collectionKey + " ", "key:__rand_int__"
	for _, l := range []collectionLoad{
		{"lpush", "LPUSH", "LPUSH" + key + member, nil},
		// redis-benchmark may send a pipeline too many on each connection.
		{"rpop", "RPOP", "RPOP" + key, func(requests int) int { return requests + 2*connections*collectionPipeline }},
		{"sadd", "SADD", "SADD" + key + member, nil},
		{"hset", "HSET", "HSET" + key + member + " " + member, nil},
		{"zadd", "ZADD", "ZADD" + key + "__rand_int__ " + member, nil},
		{"xadd", "XADD", "XADD" + key + "* f " + member, nil},
		{"lrange", "LRANGE of 100", "LRANGE" + key + "0 99", func(int) int { return 10 * rangeLength }},
	} {
		rows = append(rows, separateRow{l.name, func(b *bench, ctx context.Context) (row, error) { return l.measure(ctx, b) }})
	}
	return rows
}

func (c collectionLoad) measure(ctx context.Context, b *bench) (row, error) {
	serverCore, loadCore := twoCores(ctx)
	sides, err := b.startBoth(ctx, setup{nodes: 1, prefix: serverCore})
	if err != nil {
		return row{}, err
	}
	defer sides.close()
	var loaders [2]*loader
	for i, s := range sides {
		s.keys, s.span = 1, randomMembers
		loaders[i] = b.newLoader(s, load{command: c.command, pipeline: collectionPipeline}, loadCore)
		loaders[i].prepare = func(requests int) error { return c.reset(ctx, b, s.primaries[0], requests) }
	}
	var rates [2][]float64
	r, err := b.takeTurns(ctx, sides, func(i int, length time.Duration, counts bool) (int, error) {
		t, err := loaders[i].turn(ctx, length*2/3)
		if counts {
			rates[i] = append(rates[i], t.rate)
		}
		return t.requests, err
	})
	if err != nil {
		return r, err
	}
	// The costs would have those of the resets in them.
	return row{
		Work: "One node, one key: " + load{command: c.work, pipeline: collectionPipeline}.String(), Unit: perSecond, Void: r.Void,
		Ours: rates[0], Against: oneRedis, Theirs: rates[1], Targets: atLeast(ofRatio, leastCollectionRate), Charted: true,
	}, b.profile(ctx, c.name, loaders[0])
}

// reset has each turn start from the same state.
func (c collectionLoad) reset(ctx context.Context, b *bench, address string, requests int) error {
	_, err := rig.Ask(ctx, address, "DEL", collectionKey)
	if err == nil && c.listed != nil {
		err = list.fill(ctx, address, c.listed(requests), elementsPerCommand, sixteenBytes)
	}
	b.awaitIdle(ctx)
	return err
}
