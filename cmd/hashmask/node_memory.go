package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

const (
	// The heap grows by a tenth between collections, which is cheap since items hold no
	// pointers. A small heap gets leastGarbage instead, so that it is not collected all the time.
	leastGCPercent, mostGCPercent = 10, 400
	leastGarbage                  = 16 * megabyte
	// Tables that grow leave garbage as fast as they are filled, and it would set the peak.
	// It is collected at a twentieth, unless there are so many pointers that this is costly.
	growingGCPercent, growingGarbage = 5, 4 * megabyte

	// The runtime may hold this share of --max-memory, and the allowance. What is left
	// of 1.5 times the limit is for Pebble's cache, which may be outside the heap.
	limitPercent   = 145
	limitAllowance = 48 * megabyte

	releasePoll = time.Second
	// A process that allocates less than quietBytes between polls is at rest.
	quietBytes = megabyte
	// settlePolls after coming to rest, the disk has let go of its buffers too.
	settlePolls = 6
	// worthReleasing is the least garbage for which a collection is forced.
	worthReleasing = 4 * megabyte
)

// tuneCollector keeps resident memory near what the items need, until stop is called.
// GOGC and GOMEMLIMIT, if they are set, have the last word.
func tuneCollector(maxMemory int64, itemBytes func() int64) (stop func()) {
	ctx, stop := context.WithCancel(context.Background())
	if maxMemory > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(maxMemory/100*limitPercent + limitAllowance)
	}
	if os.Getenv("GOGC") == "" {
		(&pacer{ctx: ctx, itemBytes: itemBytes}).pace(0)
	}
	go releaseMemory(ctx, itemBytes)
	return stop
}

func gcPercent(live int64) int {
	return int(min(max(100*leastGarbage/max(live, 1), leastGCPercent), mostGCPercent))
}

// growingPercent is gcPercent for a heap whose items are growing, and that has scanned bytes with pointers.
func growingPercent(live, scanned int64) int {
	return min(gcPercent(live), int(max(100*max(growingGarbage, 2*scanned)/max(live, 1), growingGCPercent)))
}

// scanningPercent is the least for a heap that is mostly pointers, as during a long SORT. With less room
// than it has to scan, the collector would never rest, and would make the node's loop do its work.
func scanningPercent(live, scanned int64) int { return int(min(100*scanned/max(live, 1), 100)) }

type pacer struct {
	ctx       context.Context
	itemBytes func() int64
}

// pace sets the pace now, and again after each collection. The items took before bytes at the last.
func (p *pacer) pace(before int64) {
	if p.ctx.Err() != nil {
		return
	}
	live, scanned, items := readMetric("/gc/heap/live:bytes"), readMetric("/gc/scan/total:bytes"), p.itemBytes()
	pacing.Lock()
	defer pacing.Unlock()
	// Growth counts only where the items are most of the heap, so that the garbage is theirs.
	if items > before+before/1000 && items > live/4*3 {
		debug.SetGCPercent(growingPercent(live, scanned))
	} else {
		debug.SetGCPercent(max(gcPercent(live), scanningPercent(live, scanned)))
	}
	// An object with a pointer is never packed with others, so the next collection frees it.
	// A cleanup must not block, and itemBytes waits for the node.
	runtime.AddCleanup(new(*byte), func(items int64) { go p.pace(items) }, items)
}

func readMetric(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// releaseMemory makes up for a runtime that collects only as it allocates, and returns memory slowly.
func releaseMemory(ctx context.Context, itemBytes func() int64) {
	poll := time.NewTicker(releasePoll)
	defer poll.Stop()
	var policy releasePolicy
	for {
		select {
		case <-ctx.Done():
			return
		case <-poll.C:
		}
		if policy.due(readMetric("/gc/heap/allocs:bytes"), itemBytes()) {
			freeMemory()
		}
	}
}

// pacing keeps the collector's pace from being set while memory is given back.
var pacing sync.Mutex

// freeMemory gives garbage back to the system. The runtime cannot be interrupted in that, so
// whatever stops the world meanwhile would hold up the node until the end. That is why no
// collection may start, and the pace may not be set.
func freeMemory() {
	pacing.Lock()
	defer pacing.Unlock()
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	debug.FreeOSMemory()
}

// releasePolicy says when memory is worth giving back.
type releasePolicy struct {
	// allocated is the total at the last poll, and released at the last release.
	allocated, released int64
	// peak is the most that the items took since the last release.
	peak int64
	// again counts down the quiet polls to a second release.
	again int
}

func (p *releasePolicy) due(allocated, items int64) bool {
	quiet := allocated-p.allocated < quietBytes
	p.allocated, p.peak = allocated, max(p.peak, items)
	shrunk := p.peak-items > max(worthReleasing, p.peak/4)
	grown := allocated-p.released > max(worthReleasing, items/20)
	switch {
	case shrunk || quiet && grown:
		p.again = settlePolls
	case quiet && p.again > 0:
		if p.again--; p.again > 0 {
			return false
		}
	default:
		return false
	}
	p.released, p.peak = allocated, items
	return true
}
