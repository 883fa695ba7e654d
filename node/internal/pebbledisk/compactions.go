package pebbledisk

import (
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
)

// compactions is a pebble.CompactionScheduler that lets one compaction run at a
// time, and none that might fill the volume.
type compactions struct {
	// held says that there is no room for one.
	held atomic.Bool
	// running is also set for a step of a sweep, which would cancel a compaction that it met.
	running atomic.Bool
	// freed counts the bytes that they have saved since the folder last looked.
	freed atomic.Int64
	// work is the folder's.
	work signal

	// mu is held while db is called.
	mu sync.Mutex
	db pebble.DBForCompaction
}

func (c *compactions) Register(_ int, db pebble.DBForCompaction) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.db = db
}

func (c *compactions) Unregister() { c.Register(0, nil) }

func (c *compactions) TrySchedule() (bool, pebble.CompactionGrantHandle) {
	if c.held.Load() || !c.running.CompareAndSwap(false, true) {
		return false, nil
	}
	return true, c
}

// UpdateGetAllowedWithoutPermission comes under Pebble's lock, so the folder has to do the granting.
func (c *compactions) UpdateGetAllowedWithoutPermission() { c.work.raise() }

// grant starts a compaction that had to wait.
func (c *compactions) grant() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.db == nil {
		return
	}
	if waiting, _ := c.db.GetWaitingCompaction(); waiting {
		if granted, _ := c.TrySchedule(); granted && !c.db.Schedule(c) {
			c.running.Store(false)
		}
	}
}

func (*compactions) Started()                                          {}
func (*compactions) MeasureCPU(pebble.CompactionGoroutineKind)         {}
func (*compactions) CumulativeStats(pebble.CompactionGrantHandleStats) {}

func (c *compactions) Done() {
	c.running.Store(false)
	c.grant()
	c.work.raise()
}

func (c *compactions) ended(info pebble.CompactionInfo) {
	if info.Err != nil {
		return
	}
	var freed int64
	for _, level := range info.Input {
		for _, table := range level.Tables {
			freed += int64(table.Size)
		}
	}
	for _, table := range info.Output.Tables {
		freed -= int64(table.Size)
	}
	c.freed.Add(max(0, freed))
}
