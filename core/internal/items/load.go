package items

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// load is one item on its way from the disk.
type load struct {
	// overtaken says that the item has changed since it was read.
	overtaken bool
	rows      drive.Batch
}

func (it *Items) overtakeLoad(key []byte) {
	if l := it.loads[string(key)]; l != nil {
		l.overtaken = true
	}
}

// Overtake discards the reads that are under way, after a change to a whole range.
func (it *Items) Overtake() {
	for _, l := range it.loads {
		l.overtaken = true
	}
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
		return true
	}
	it.key = it.itemKey(it.key[:0], leaf, space, key)
	if it.loads[string(it.key)] == nil && len(it.loads) < limits.Loads {
		it.load(leaf, space, slices.Clone(key), slices.Clone(it.key))
	}
	return false
}

func (it *Items) load(leaf hashmask.Leaf, space store.Space, key, itemKey []byte) {
	l := &load{}
	it.loads[string(itemKey)] = l
	gather := func(rows drive.Batch) { l.rows = append(l.rows, rows...) }
	finish := func(err error) {
		delete(it.loads, string(itemKey))
		switch {
		case l.overtaken:
		case err != nil || it.install(l.rows) != nil:
			it.Hooks.Damaged(leaf)
		case len(l.rows) == 0:
			it.change(leaf, &Op{Action: Put, Space: space, Key: key, Kind: store.Missing})
		}
		it.Hooks.Arrived()
	}
	it.disk.ReadAll(itemKey, append(slices.Clip(itemKey), 0), gather, func(err error) {
		isHash := false
		if err == nil {
			err = eachRow(l.rows, func(_ hashmask.Leaf, op *Op) { isHash = op.Kind == store.Hash })
		}
		if !isHash || l.overtaken {
			finish(err)
			return
		}
		fields := fieldsOf(itemKey)
		it.disk.ReadAll(fields, after(fields), gather, finish)
	})
}

func (it *Items) install(rows drive.Batch) error {
	return eachRow(rows, func(leaf hashmask.Leaf, op *Op) { it.change(leaf, op) })
}

// Open makes a bucket that is on disk usable after a restart. A cache starts
// empty; otherwise the bucket is read in. An error means damage.
func (it *Items) Open(mask hashmask.Mask, bucket hashmask.Bucket, done func(error)) {
	if it.Cached() {
		it.forget(mask, bucket, ^uint8(1<<store.Shadow))
		done(nil)
		return
	}
	var damage error
	from, to := bucketRange(mask, bucket)
	it.disk.ReadAll(from, to,
		func(rows drive.Batch) { damage = cmp.Or(damage, it.install(rows)) },
		func(err error) { done(cmp.Or(err, damage)) })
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
		from, to := bucketRange(hashmask.FinestMask, leaf)
		var rows drive.Batch
		it.disk.ReadAll(from, to, func(page drive.Batch) { rows = append(rows, page...) }, func(err error) {
			if !wanted() {
				return
			}
			if it.forget(hashmask.FinestMask, leaf, 0); err != nil || it.install(rows) != nil {
				it.Wipe(hashmask.FinestMask, leaf)
				lost++
			}
			next()
		})
	}
	next()
}
