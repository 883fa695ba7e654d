package main

import (
	"context"
	"fmt"
	"strconv"
)

const (
	smallCollections, smallLength = 300_000, 5
	largeLength                   = 2_000_000
	mostCollectionMemory          = 0.9
)

func sixteenBytes(n int) (name, value string) {
	return fmt.Sprintf("name:%011d", n), fmt.Sprintf("value:%010d", n)
}

func collectionSizes() (rows []separateRow) {
	rows = append(rows, hash.smallSize("tiny-hash", 1))
	for _, k := range []kind{hash, list, set, sortedSet} {
		rows = append(rows, k.smallSize("small-"+k.name, smallLength))
	}
	for _, k := range []kind{hash, list, set, sortedSet, stream} {
		rows = append(rows, separateRow{"large-" + k.name, func(b *bench, ctx context.Context) (row, error) {
			size := b.scaled(largeLength)
			return b.memoryForEach(ctx, fmt.Sprintf("Memory an element: one %s of %s", k.noun, number(float64(size))), size, func(s *side) error {
				return k.fill(ctx, s.primaries[0], size, elementsPerCommand, sixteenBytes)
			})
		}})
	}
	return rows
}

func (k kind) smallSize(name string, length int) separateRow {
	return separateRow{name, func(b *bench, ctx context.Context) (row, error) {
		keys := b.scaled(smallCollections)
		return b.memoryForEach(ctx, fmt.Sprintf("Memory a key: %s %s of %d", number(float64(keys)), k.plural, length), keys, func(s *side) error {
			return converse(ctx, s.primaries[0], keys, batchSize, func(d *dialogue, i int) {
				k.add(d, fmt.Sprintf("%s%012d", keyPrefix, i), 0, length, func(n int) (string, string) {
					return "name" + strconv.Itoa(n), fmt.Sprintf("v%07d", i+n)
				})
			})
		})
	}}
}

// memoryForEach shares out the memory that some work leaves in use.
func (b *bench) memoryForEach(ctx context.Context, title string, count int, work func(*side) error) (row, error) {
	grown, err := b.growth(ctx, restTime, work)
	return besideRedis(row{Work: title, Unit: "bytes", Targets: atMost(ofRatio, mostCollectionMemory)},
		func(i int) float64 { return grown[i] / float64(count) }), err
}
