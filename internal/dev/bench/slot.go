package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	slotKeys, slotReads = 20_000_000, 2_000_000
	// bulkySlotKeys, with values of taggedSize, come to 2 GB.
	bulkySlotKeys = 2_000_000
	// slotShare is the least of the yardstick's rate that the keys of one slot may have.
	slotShare = 0.67

	oneSlot, everySlot = "{t}:", "<t>:"
)

var slotRows = []string{"fill", "read", "memory"}

// filling is the keys that a node is given.
type filling struct {
	prefix          string
	keys, valueSize int
}

// slot compares a node whose keys are all in one slot with one whose keys are spread.
func (b *bench) slot(ctx context.Context) error {
	const against = "spread over all slots"
	small, bulky := b.scaled(slotKeys), b.scaled(bulkySlotKeys)
	if err := b.compareFillings(ctx, "", against, filling{oneSlot, small, sizeValue}, filling{everySlot, small, sizeValue}); err != nil {
		return err
	}
	return b.compareFillings(ctx, "-2gb", against, filling{oneSlot, bulky, taggedSize}, filling{everySlot, bulky, taggedSize})
}

// slotGrowth compares one slot with one that has a tenth of its keys.
func (b *bench) slotGrowth(ctx context.Context) error {
	keys := b.scaled(slotKeys)
	return b.compareFillings(ctx, "", "a tenth as many", filling{oneSlot, 10 * keys, sizeValue}, filling{oneSlot, keys, sizeValue})
}

// compareFillings adds slotRows, with a suffix to their names.
func (b *bench) compareFillings(ctx context.Context, suffix, against string, ours, theirs filling) error {
	if !slices.ContainsFunc(slotRows, func(name string) bool { return b.wants(name + suffix) }) {
		return nil
	}
	var writing, reading, memory [2][]float64
	for i, f := range []filling{ours, theirs} {
		s, err := b.startHashmask(ctx, 1, false)
		if err != nil {
			return err
		}
		rate := func(c keyCommand, count int) float64 {
			started := time.Now()
			if err == nil {
				_, err = c.sendAll(ctx, s.primaries[0], f.prefix, count)
			}
			return float64(count) / time.Since(started).Seconds()
		}
		writing[i] = []float64{rate(setSized(f.valueSize), f.keys)}
		resident, _, _ := s.processes[0].Resident()
		memory[i] = []float64{float64(resident) / float64(f.keys)}
		for range b.rounds {
			reading[i] = append(reading[i], rate(randomLookup(f.prefix, f.keys), b.scaled(slotReads)))
		}
		if s.close(); err != nil {
			return err
		}
	}
	add := func(name, work, unit string, figures [2][]float64, targets []target) {
		b.add(name+suffix, row{
			Work: fmt.Sprintf("%s keys with %d-byte values in one slot: %s", number(float64(ours.keys)), ours.valueSize, work), Unit: unit,
			Ours: figures[0], Against: against, Theirs: figures[1], Targets: targets,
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
