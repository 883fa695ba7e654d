package main

import (
	"context"
	"net"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// stint works on a side for about some time, and returns how much it did a second.
// last is that side's rate in the stint before, or 0.
type stint func(ctx context.Context, s *side, length time.Duration, last float64) (rate float64, err error)

// compareStints has the sides take turns of a second, and returns a row with their rates.
func (b *bench) compareStints(ctx context.Context, sides pair, work string, least float64, play stint) (row, error) {
	var last [2]float64
	var rates [2][]float64
	r, err := b.takeTurns(ctx, sides, func(i int, length time.Duration, counts bool) (_ int, err error) {
		if last[i], err = play(ctx, sides[i], length*2/3, last[i]); counts {
			rates[i] = append(rates[i], last[i])
		}
		return 1, err
	})
	// The costs would have those of a stint's preparations in them.
	return row{
		Work: work, Unit: perSecond, Void: r.Void,
		Ours: rates[0], Against: oneRedis, Theirs: rates[1], Targets: atLeast(ofRatio, least), Charted: true,
	}, err
}

// compareOneNode is compareStints for one node and one Redis, which are pinned to a core.
func (b *bench) compareOneNode(ctx context.Context, work string, least float64, play stint) (row, error) {
	serverCore, _ := twoCores(ctx)
	sides, err := b.startBoth(ctx, setup{nodes: 1, prefix: serverCore})
	if err != nil {
		return row{}, err
	}
	defer sides.close()
	return b.compareStints(ctx, sides, "One node: "+work, least, func(ctx context.Context, s *side, length time.Duration, last float64) (float64, error) {
		// This closes the stint's connections.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		return play(ctx, s, length, last)
	})
}

// dialMany returns connections that end with ctx.
func dialMany(ctx context.Context, address string, count int) (conns []net.Conn, err error) {
	conns = make([]net.Conn, count)
	for i := range conns {
		if conns[i], err = rig.Dial(ctx, address); err != nil {
			return nil, err
		}
	}
	return conns, nil
}

// goRound deals dialogues out to connections, each of which gets its next once the last is answered.
func goRound(conns []net.Conn, dialogues []dialogue) error {
	piece := make([]byte, 16<<10)
	for i := range len(dialogues) + len(conns) {
		conn := conns[i%len(conns)]
		if answered := i - len(conns); answered >= 0 {
			if err := expectBytes(conn, dialogues[answered].replies, piece); err != nil {
				return err
			}
		}
		if i < len(dialogues) {
			if _, err := conn.Write(dialogues[i].requests); err != nil {
				return err
			}
		}
	}
	return nil
}
