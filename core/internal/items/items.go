package items

import (
	"math/rand/v2"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Hooks tell the owner what the disk brought.
type Hooks struct {
	// Arrived says that a command that waited may now run.
	Arrived func()
	// Damaged says that a leaf cannot be read.
	Damaged func(hashmask.Leaf)
}

// Items is all of a node's data.
type Items struct {
	Hooks Hooks
	// Held, unless it is nil, reports whether an item must stay in memory.
	Held func(hashmask.Leaf, store.Space, []byte) bool

	work  *work.Meter
	table *store.Store
	tag   uint16
	// disk is nil on a node that keeps everything in memory.
	disk *disk.Disk
	// partial has a bit for each space of a leaf that has items on disk alone.
	// It is nil unless memory is a cache.
	partial *[hashmask.Leaves]uint8
	// usage is nil without a limit.
	usage *usage
	// shadowed says that store.Shadow has been used.
	shadowed bool
	// reserved says that the table has reserved a long value.
	reserved bool
	// hadRows says that the table has held a hash, a long string or a head with rows.
	hadRows bool
	rows    *rows.Table
	// rowLoads has the reads of rows that no write has overtaken, and rowReads counts all.
	rowLoads map[rows.Name]*RowLoad
	rowReads int
	stages   []Stage

	loads map[string]*load
	// begun lists the loads of which the table has a part.
	begun    []*load
	listings []*listing
	ticks    int

	probes []store.Probe
	key    []byte
	head   [headSize]byte
}

// New returns an empty set of items. d may be nil, and limit 0.
func New(d *disk.Disk, limit int64, random *rand.Rand, meter *work.Meter) *Items {
	it := &Items{work: meter, disk: d, loads: map[string]*load{}, rows: rows.New(meter), rowLoads: map[rows.Name]*RowLoad{}}
	if limit > 0 {
		it.usage = newUsage(limit, random)
		if d != nil {
			it.partial = new([hashmask.Leaves]uint8)
		}
	}
	it.Seed(random.Uint64())
	return it
}

// Seed starts the table afresh. Keys on disk are ordered by it, so a node keeps
// its seed for life.
func (it *Items) Seed(seed uint64) {
	it.table = store.New(seed)
	it.table.CountOn(it.work)
	if it.usage != nil {
		it.table.Tighten()
	}
	it.tag = uint16(it.table.Position(store.Meta, nil))
}

// Tag tells apart tables whose cursors differ.
func (it *Items) Tag() uint16 { return it.tag }

// Table returns what is in memory, to be read.
func (it *Items) Table() *store.Store { return it.table }

// Cached reports whether items can leave memory and stay on disk.
func (it *Items) Cached() bool { return it.partial != nil }

// HasRows reports whether an item could have fields, parts or rows. Most nodes never have to look.
func (it *Items) HasRows() bool { return it.hadRows }

// Partial reports whether a space of a leaf may have items that are not in memory.
func (it *Items) Partial(leaf hashmask.Leaf, space store.Space) bool {
	return it.partial != nil && it.partial[leaf]&(1<<space) != 0
}

// Cold reports whether any of a bucket's items may be on disk alone.
func (it *Items) Cold(mask hashmask.Mask, bucket hashmask.Bucket) bool {
	for leaf := range mask.Leaves(bucket) {
		if it.partial != nil && it.partial[leaf]&(1<<store.Named|1<<store.Hashed|1<<store.Meta|1<<store.Numbered|rowsShed) != 0 {
			return true
		}
	}
	return false
}

// Get returns an item that is in memory, even if its deadline has passed.
func (it *Items) Get(leaf hashmask.Leaf, space store.Space, key []byte) (store.Item, bool) {
	item, found := it.table.Get(leaf, space, key)
	if found && it.usage != nil {
		it.usage.read(it.place(leaf, space, key))
	}
	return item, found && item.Kind != store.Missing
}

// Do makes a change. It reports whether a field was added or deleted.
func (it *Items) Do(leaf hashmask.Leaf, op *Op) bool {
	if it.disk == nil && op.IsOnRows() {
		it.changeRow(leaf, op)
		return false
	}
	if op.Space == store.Meta {
		it.followStage(leaf, op)
	}
	if op.Space == store.Shadow {
		it.shadowed = true
	} else if it.disk != nil {
		// The op may point into the table, so the disk takes its copy first.
		it.save(leaf, op)
	}
	if it.shadowed && op.Space == store.Named && !op.IsOnRows() && it.table.Len(leaf, store.Shadow) > 0 {
		drop := Op{Action: Delete, Space: store.Shadow, Key: append(it.key[:0], op.Key...)}
		if it.key = drop.Key; op.Action == Clear {
			drop.Action = Clear
		}
		defer it.change(leaf, &drop)
	}
	return it.change(leaf, op)
}

// Apply makes the changes in well-formed records.
func (it *Items) Apply(records Record) {
	Walk(records, func(leaf hashmask.Leaf, op Op) bool {
		it.Do(leaf, &op)
		return true
	})
}

// Warm overlaps the cache misses of records that are about to be applied, also
// across calls. Warmed ends the run.
func (it *Items) Warm(records Record) {
	Walk(records, func(leaf hashmask.Leaf, op Op) bool {
		if op.IsOnRows() {
			return true
		}
		if it.probes = append(it.probes, store.Probe{Leaf: leaf, Space: op.Space, Key: op.Key}); len(it.probes) == limits.WarmKeys {
			it.Warmed()
		}
		return true
	})
}

// Warmed finishes what Warm began.
func (it *Items) Warmed() {
	it.table.Warm(it.probes)
	clear(it.probes)
	it.probes = it.probes[:0]
}

// change makes a change in memory alone.
func (it *Items) change(leaf hashmask.Leaf, op *Op) (changed bool) {
	if op.IsOnRows() {
		it.changeRow(leaf, op)
		return false
	}
	if it.usage != nil {
		it.account(leaf, op)
	}
	switch op.Action {
	case Put:
		it.hadRows = it.hadRows || op.Kind == store.Hash || store.RowsOf(op.Kind, op.Value) != 0 || len(op.Value) > limits.WholeValue
		it.table.Put(leaf, op.Space, op.Key, store.Item{Kind: op.Kind, Value: op.Value, Deadline: op.Deadline})
	case Reserve:
		it.hadRows, it.reserved = true, true
		it.table.Reserve(leaf, op.Space, op.Key, op.Offset, op.Deadline)
	case Part:
		if item, _ := it.table.Get(leaf, op.Space, op.Key); len(item.Value) > limits.WholeValue {
			it.table.WriteAt(leaf, op.Space, op.Key, op.Offset, op.Value)
		}
	case ReserveField:
		it.reserved = true
		return it.table.ReserveField(leaf, op.Space, op.Key, op.Field, op.Offset)
	case FieldPart:
		it.table.WriteFieldAt(leaf, op.Space, op.Key, op.Field, op.Offset, op.Value)
	case Delete:
		it.table.Delete(leaf, op.Space, op.Key)
	case Retime:
		it.table.Retime(leaf, op.Space, op.Key, op.Deadline)
	case SetField:
		return it.table.SetField(leaf, op.Space, op.Key, op.Field, op.Value)
	case DeleteField:
		return it.table.DeleteField(leaf, op.Space, op.Key, op.Field)
	case Clear:
		cleared := uint8(1) << op.Space
		if op.Space.IsNamed() {
			it.rows.Clear(leaf, op.Space)
		}
		// The one bit also stands for the rows of a database that lives here.
		if op.Space == store.Named && !it.Partial(leaf, store.Numbered) && it.table.Len(leaf, store.Numbered) == 0 {
			cleared |= rowsShed
		}
		if it.table.ClearSpace(leaf, op.Space); it.partial != nil {
			it.partial[leaf] &^= cleared
		}
	}
	return false
}

// DropShadows forgets a bucket's cache-only items.
func (it *Items) DropShadows(mask hashmask.Mask, bucket hashmask.Bucket) {
	if it.shadowed {
		for leaf := range mask.Leaves(bucket) {
			it.change(leaf, &Op{Action: Clear, Space: store.Shadow})
		}
	}
}

// Wipe deletes a bucket.
func (it *Items) Wipe(mask hashmask.Mask, bucket hashmask.Bucket) {
	if it.disk != nil {
		it.disk.DeleteRange(bucketRange(mask, bucket))
		it.Overtake()
	}
	it.forget(mask, bucket, 0)
	it.dropStages(mask, bucket)
}

// forget takes a bucket out of memory, and sets its leaves' partial bits.
func (it *Items) forget(mask hashmask.Mask, bucket hashmask.Bucket, partial uint8) {
	for leaf := range mask.Leaves(bucket) {
		if it.usage != nil {
			it.usage.used -= it.weigh(leaf, func(store.Space) bool { return true })
		}
		it.rows.Clear(leaf, store.Named)
		it.rows.Clear(leaf, store.Numbered)
		if it.table.Clear(leaf); it.partial != nil {
			if it.partial[leaf] = partial; keyspace.DatabaseIn(leaf, store.Numbered) == 0 {
				it.partial[leaf] &^= 1 << store.Numbered
			}
		}
	}
}

// Soonest returns a time no later than any deadline in memory in a bucket.
func (it *Items) Soonest(mask hashmask.Mask, bucket hashmask.Bucket) time.Duration {
	soonest := host.Never
	for leaf := range mask.Leaves(bucket) {
		soonest = min(soonest, it.table.Soonest(leaf))
	}
	return soonest
}

// Tick runs once a heartbeat.
func (it *Items) Tick() {
	it.ticks++
	it.expireListings()
	if it.usage != nil {
		it.usage.unpin(it.ticks)
	}
}
