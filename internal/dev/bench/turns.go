package main

import (
	"context"
	"fmt"
	"time"
)

const turnTime = 1500 * time.Millisecond

// takeTurns has the sides play by turns, and returns a row with the costs and the flaw, if any.
// The turns that do not count warm a side up, and size the first that does.
func (b *bench) takeTurns(ctx context.Context, sides pair, play func(side int, length time.Duration, counts bool) (requests int, err error)) (r row, err error) {
	before, err := sides[0].epochs(ctx)
	if err != nil {
		return r, err
	}
	for i := range sides {
		for _, length := range []time.Duration{turnTime / 16, turnTime / 4} {
			if _, err := play(i, b.lasting(length), false); err != nil {
				return r, err
			}
		}
	}
	var spent [2]cost
	for round := range b.rounds {
		for _, i := range []int{round % 2, 1 - round%2} {
			b.awaitIdle(ctx)
			charge := spent[i].meter(sides[i])
			requests, err := play(i, b.lasting(turnTime), true)
			if err != nil {
				return r, err
			}
			charge(requests)
		}
	}
	r.Costs = &costs{Ours: spent[0], Theirs: spent[1]}
	r.Void, err = sides.flaw(ctx, before)
	return r, err
}

// flaw says how the sides came to do other work than a row claims, if they did.
func (p pair) flaw(ctx context.Context, epochs uint64) (string, error) {
	if now, err := p[0].epochs(ctx); err != nil || now != epochs {
		return "a bucket failed over or lost a copy meanwhile", err
	}
	for _, s := range p {
		keys, err := s.countKeys(ctx)
		if err != nil || keys < s.keys || keys > s.keys+s.keys/100 {
			return fmt.Sprintf("%d keys were preloaded, but there are %d", s.keys, keys), err
		}
	}
	return "", nil
}
