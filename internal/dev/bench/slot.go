package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	slotKeys, slotReads = 20_000_000, 2_000_000
	// slotShare is the least of the spread keys' rate that those of one slot may have.
	slotShare = 0.67
)

// slot compares a node whose keys are all in one slot with one whose keys are spread.
func (b *bench) slot(ctx context.Context) error {
	keys, reads := b.scaled(slotKeys), b.scaled(slotReads)
	var writing, reading, memory [2][]float64
	for i, prefix := range []string{"{t}:", "<t>:"} {
		s, err := b.startHashmask(ctx, 1, false)
		if err != nil {
			return err
		}
		rate := func(c keyCommand, count int) float64 {
			started := time.Now()
			if err == nil {
				_, err = c.sendAll(ctx, s.primaries[0], prefix, count)
			}
			return float64(count) / time.Since(started).Seconds()
		}
		writing[i] = []float64{rate(setSized(sizeValue), keys)}
		resident, _, _ := s.processes[0].Resident()
		memory[i] = []float64{float64(resident) / float64(keys)}
		for range b.rounds {
			reading[i] = append(reading[i], rate(randomLookup(prefix, keys), reads))
		}
		if s.close(); err != nil {
			return err
		}
	}
	add := func(name, work, unit string, figures [2][]float64, targets []target) {
		b.add(name, row{
			Work: fmt.Sprintf("%s keys in one slot: %s", number(float64(keys)), work), Unit: unit,
			Ours: figures[0], Against: "spread over all slots", Theirs: figures[1], Targets: targets,
		})
	}
	asFast := atLeast(ofRatio, slotShare)
	add("fill", "SETs as they arrive", perSecond, writing, asFast)
	add("read", "random lookups", perSecond, reading, asFast)
	add("memory", "resident memory a key", "bytes", memory, atMost(ofRatio, 1.05))
	return nil
}

// randomLookup ignores the key that it is given, and asks about any of the first keys.
func randomLookup(prefix string, keys int) keyCommand {
	random, name, key := rand.New(rand.NewPCG(1, 2)), []byte("EXISTS"), []byte(prefix+"000000000000")
	return keyCommand{reply: ":1\r\n", add: func(requests, _ []byte) []byte {
		for i, n := len(key)-1, random.IntN(keys); i >= len(prefix); i, n = i-1, n/10 {
			key[i] = byte('0' + n%10)
		}
		return resp.AppendCommand(requests, name, key)
	}}
}
