package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// coldCollectionLimit is --max-memory, and coldCollectionFactor how many times larger the collection is.
	coldCollectionLimit, coldCollectionFactor = 64 * megabyte, 16
	coldElement                               = 4096
	coldLookups                               = 1000
)

func randomBytes(n int) (name, value string) {
	var seed [32]byte
	var data [coldElement]byte
	binary.LittleEndian.PutUint64(seed[:], uint64(n))
	_, _ = rand.NewChaCha8(seed).Read(data[:])
	return strconv.Itoa(n), string(data[:])
}

func coldCollections() (rows []separateRow) {
	for _, k := range []kind{list, stream, hash} {
		rows = append(rows, separateRow{"cold-" + k.name, func(b *bench, ctx context.Context) (row, error) { return k.beyondMemory(ctx, b, k.drain) }})
	}
	return append(rows, separateRow{"cold-hget", func(b *bench, ctx context.Context) (row, error) { return hash.beyondMemory(ctx, b, lookUpFields) }})
}

// coldCollection is one that a node has no memory for.
type coldCollection struct {
	*side
	limit, length int
	filledIn      time.Duration
}

func (c coldCollection) megabytes() int { return c.length * coldElement / megabyte }

// beyondMemory fills a collection, for then to measure something on it.
func (k kind) beyondMemory(ctx context.Context, b *bench, then func(context.Context, coldCollection) (row, error)) (row, error) {
	dir, err := os.MkdirTemp("", "hashmask-bench")
	if err != nil {
		return row{}, err
	}
	defer os.RemoveAll(dir)
	c := coldCollection{limit: max(megabyte, int(coldCollectionLimit*b.scale))}
	c.length = coldCollectionFactor * c.limit / coldElement
	if c.side, err = b.startOne(ctx, "--data", dir, "--max-memory", strconv.Itoa(c.limit)); err != nil {
		return row{}, err
	}
	defer c.close()
	started := time.Now()
	if err := k.fill(ctx, c.primaries[0], c.length, 1, randomBytes); err != nil {
		return row{}, err
	}
	c.filledIn = time.Since(started)
	return then(ctx, c)
}

// drain checks and removes every element.
func (k kind) drain(ctx context.Context, c coldCollection) (row, error) {
	started := time.Now()
	if err := converse(ctx, c.primaries[0], c.length, coldPipeline, k.take); err != nil {
		return row{}, err
	}
	took := time.Since(started)
	_, peak, err := c.processes[0].Resident()
	return row{
		Work: fmt.Sprintf("A %s of %d MB is filled and drained, with a --max-memory of %d MB: peak resident memory", k.noun, c.megabytes(), c.limit/megabyte),
		Unit: "MB", Ours: []float64{float64(peak) / megabyte}, Targets: atMost(ofMedian, float64(c.limit*3/2/megabyte+96)),
		Note: fmt.Sprintf("Filling takes %.1f s, and draining %.1f s.", c.filledIn.Seconds(), took.Seconds()),
	}, errors.Join(err, k.expectLength(ctx, c.primaries[0], 0))
}

// take reads and removes the nth element, which is the oldest.
func (k kind) take(d *dialogue, n int) {
	switch name, value := randomBytes(n); k {
	case list:
		d.say("LPOP", collectionKey).expect(value)
	case hash:
		d.say("HGET", collectionKey, name).expect(value)
		d.say("HDEL", collectionKey, name).expectInt(1)
	case stream:
		d.say("XRANGE", collectionKey, "-", "+", "COUNT", "1")
		d.replies = resp.AppendCommand(resp.AppendBulk(resp.AppendArray(resp.AppendArray(d.replies, 1), 2), streamID(n)), "f", value)
		d.say("XTRIM", collectionKey, "MINID", streamID(n+1)).expectInt(1)
	}
}

// lookUpFields takes the median of single lookups, since a compaction may read during some.
func lookUpFields(ctx context.Context, c coldCollection) (row, error) {
	var kilobytes, calls []float64
	random := rand.New(rand.NewPCG(1, 2))
	before, usageErr := c.processes[0].Usage()
	err := converse(ctx, c.primaries[0], coldLookups, 1, func(d *dialogue, i int) {
		now, err := c.processes[0].Usage()
		if usageErr = errors.Join(usageErr, err); i > 0 {
			kilobytes, calls = append(kilobytes, float64(now.ReadBytes-before.ReadBytes)/1024), append(calls, float64(now.Reads-before.Reads))
		}
		before = now
		name, value := randomBytes(random.IntN(c.length))
		d.say("HGET", collectionKey, name).expect(value)
	})
	if err := errors.Join(err, usageErr); err != nil {
		return row{}, err
	}
	return row{
		Work: fmt.Sprintf("HGET of a field of 4 KB in a hash of %d MB, with a --max-memory of %d MB: what the node reads", c.megabytes(), c.limit/megabyte),
		Unit: "KB", Ours: []float64{median(kilobytes)},
		Note: fmt.Sprintf("That takes %.0f calls of read, those on its socket included. Both are medians of %d random fields.", median(calls), len(calls)),
	}, nil
}
