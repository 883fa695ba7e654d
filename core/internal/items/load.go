package items

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// load is one item on its way from the disk. It goes into the table a page at a
// time, and does not count as resident until the last.
type load struct {
	store.Probe
	// overtaken says that the item has changed since it was read.
	overtaken bool
	// begun says that the table has a part of it.
	begun bool
}

// overtake discards a load, ahead of the change that makes it stale.
func (it *Items) overtake(l *load) {
	if l.overtaken = true; l.begun {
		it.endPartialLoad(l)
		it.change(l.Leaf, &Op{Action: Delete, Space: l.Space, Key: l.Key})
	}
}

func (it *Items) endPartialLoad(l *load) {
	l.begun = false
	it.begun = slices.DeleteFunc(it.begun, func(other *load) bool { return other == l })
}

// Loading reports whether the table has only a part of an item so far.
func (it *Items) Loading(leaf hashmask.Leaf, space store.Space, key []byte) bool {
	return slices.ContainsFunc(it.begun, func(l *load) bool { return l.Leaf == leaf && l.Space == space && string(l.Key) == string(key) })
}

// Overtake discards the reads that are under way, ahead of a change to a whole range.
func (it *Items) Overtake() {
	for len(it.begun) > 0 {
		it.overtake(it.begun[0])
	}
	for _, l := range it.loads {
		l.overtaken = true
	}
	it.overtakeRows(func(rows.Name) bool { return true })
	for _, l := range it.listings {
		l.overtaken = true
	}
}

// Resident reports whether memory knows all about a key. If not, it starts to load it.
func (it *Items) Resident(leaf hashmask.Leaf, space store.Space, key []byte) bool {
	if !it.Partial(leaf, space) {
		return true
	}
	if _, found := it.table.Get(leaf, space, key); found {
		return !it.Loading(leaf, space, key)
	}
	it.key = it.itemKey(it.key[:0], leaf, space, key)
	if it.loads[string(it.key)] == nil && !it.Swamped() {
		it.load(&load{Probe: store.Probe{Leaf: leaf, Space: space, Key: slices.Clone(key)}}, slices.Clone(it.key))
	}
	return false
}

// Swamped reports whether no further load can start.
func (it *Items) Swamped() bool { return len(it.loads) >= limits.Loads }

// load reads the item's own row, and then those that it says there are.
func (it *Items) load(l *load, itemKey []byte) {
	it.loads[string(itemKey)] = l
	finish := func(err error) {
		delete(it.loads, string(itemKey))
		if err != nil && !l.overtaken {
			it.overtake(l)
			it.Hooks.Damaged(l.Leaf)
		}
		it.endPartialLoad(l)
		it.Hooks.Arrived()
	}
	it.disk.Read(itemKey, append(slices.Clip(itemKey), 0), limits.DiskPage, 0, func(result drive.DiskResult) {
		if l.overtaken || result.Err != nil {
			finish(result.Err)
			return
		}
		head := Op{Action: Put, Space: l.Space, Key: l.Key, Kind: store.Missing}
		err := it.eachRow(result.Rows, func(_ hashmask.Leaf, op *Op) { head = *op })
		if err == nil {
			it.change(l.Leaf, &head)
		}
		switch {
		case err == nil && head.Action == Reserve:
			it.loadRows(l, rowsOf(itemKey, partSection), finish)
		case err == nil && head.Kind == store.Hash:
			it.loadRows(l, rowsOf(itemKey, fieldSection), func(err error) {
				if err != nil || l.overtaken {
					finish(err)
				} else {
					it.loadRows(l, rowsOf(itemKey, fieldSection|partSection), finish)
				}
			})
		default:
			finish(err)
		}
	})
}

func (it *Items) loadRows(l *load, prefix []byte, finish func(error)) {
	if !l.begun {
		l.begun, it.begun = true, append(it.begun, l)
	}
	var damage error
	it.readPages(prefix, after(prefix), limits.Piece, func(rows drive.Batch) bool {
		if !l.overtaken {
			damage = it.install(rows)
		}
		return !l.overtaken && damage == nil
	}, func(err error) { finish(cmp.Or(err, damage)) })
}

func (it *Items) install(rows drive.Batch) error {
	return it.eachRow(rows, func(leaf hashmask.Leaf, op *Op) { it.change(leaf, op) })
}

// Open makes a bucket that is on disk usable after a restart. A cache starts
// empty; otherwise the bucket is read in. An error means damage.
func (it *Items) Open(mask hashmask.Mask, bucket hashmask.Bucket, done func(error)) {
	if it.Cached() {
		it.forget(mask, bucket, ^uint8(1<<store.Shadow))
		done(nil)
		return
	}
	it.readIn(mask, bucket, func() bool { return true }, done)
}

func (it *Items) readIn(mask hashmask.Mask, bucket hashmask.Bucket, keeps func() bool, done func(error)) {
	var damage error
	from, to := bucketRange(mask, bucket)
	it.readPages(from, to, limits.DiskPage, func(rows drive.Batch) bool {
		damage = cmp.Or(damage, it.eachRow(rows, func(leaf hashmask.Leaf, op *Op) {
			if keeps() {
				it.change(leaf, op)
			}
		}))
		return true
	}, func(err error) { done(cmp.Or(err, damage)) })
}

// Salvage reads a damaged bucket leaf by leaf, and deletes the leaves that cannot
// be read. It gives up once wanted returns false. Nothing else may change the bucket.
func (it *Items) Salvage(mask hashmask.Mask, bucket hashmask.Bucket, wanted func() bool, done func(lost int)) {
	leaves, lost := slices.Collect(mask.Leaves(bucket)), 0
	var next func()
	next = func() {
		if len(leaves) == 0 {
			done(lost)
			return
		}
		leaf := hashmask.Bucket(leaves[0])
		leaves = leaves[1:]
		it.Overtake()
		// A cache only has to find out whether the leaf can be read, and would shed what it was given.
		keeps := func() bool { return wanted() && !it.Cached() }
		it.forget(hashmask.FinestMask, leaf, ^uint8(1<<store.Shadow))
		it.readIn(hashmask.FinestMask, leaf, keeps, func(err error) {
			if !wanted() {
				return
			}
			if err != nil {
				it.Wipe(hashmask.FinestMask, leaf)
				lost++
			}
			next()
		})
	}
	next()
}
