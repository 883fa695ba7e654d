package replica

import (
	"bytes"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// draft is a job's holds and private changes. It implements keyspace.JobTx.
type draft struct {
	job   *job
	yield func(struct{}) bool
	// yielded says that it has given way to an older job, so that neither waits for ever.
	yielded bool
	// waits says that it is in line for the key in wants.
	waits bool
	wants store.Probe
	// entries has each key that it holds, as the command sees it.
	entries [store.Spaces]map[string]*entry

	added work.Vector[addedKey]
	// worked is the work of its earlier turns, and resumed the node's total when this one began.
	worked, resumed time.Duration

	// pieces holds the changes in order. last is the cost of applying the last piece.
	pieces []piece
	last   time.Duration
	// ahead has the rows that it has asked the disk for, and not used yet.
	ahead map[rows.Name]*items.RowLoad
	// dropped has the collections whose rows those changes drop.
	dropped map[store.RowsID]bool
	// size is what counts against Room. memory is what the pieces take, and heldSize the entries.
	size, memory, heldSize int
	wrote, sync            bool
	now                    time.Duration
	timed                  bool
}

// entry is a key that is held. Until it is changed, the table has its item.
type entry struct {
	changed bool
	item    store.Item
	found   bool
	// noted says that noteAdded has seen it.
	noted bool
	// fields is set once a field of the hash has been changed.
	fields *store.Draft
}

// entrySize is about what an entry takes, beside its key.
const entrySize = 128

// piece is encoded ops that can be applied in one step. A part of a long string is
// a piece of its own, and is not copied until it is staged.
type piece struct {
	ops  []byte
	part *items.Op
}

func (p piece) encode() []byte {
	if p.part != nil {
		return p.part.Append(nil)
	}
	return p.ops
}

// suspend lets other inputs in until awaits, if it is set, returns false.
func (d *draft) suspend(awaits func() bool) {
	d.worked = d.Worked()
	if d.job.awaits = awaits; !d.yield(struct{}{}) {
		panic(unwound{})
	}
	d.resumed = d.job.set.host.Work.Total()
}

func (d *draft) Worked() time.Duration { return d.worked + d.job.set.host.Work.Total() - d.resumed }

func (d *draft) Size() int { return d.size + d.heldSize }

func (d *draft) Await(done func() bool) {
	for !done() {
		d.suspend(func() bool { return !done() })
	}
}

func (d *draft) Spend(cost time.Duration) {
	meter := &d.job.set.host.Work
	if meter.Add(cost); meter.Spent() {
		d.suspend(nil)
	}
}

// plain returns a Tx for a moment, in which the job does not suspend.
func (d *draft) plain() *tx { return d.job.set.begin(d.job.replica(), d.job.leaf) }

// hold returns a key's entry. The value in one that has not been changed is valid until the job suspends.
func (d *draft) hold(space store.Space, key []byte) *entry {
	j, s, e := d.job, d.job.set, d.take(space, key)
	if !e.changed {
		// Once it is in memory, the hold keeps it there.
		for !s.items.Resident(j.leaf, space, key) {
			d.suspend(func() bool { return !s.items.Resident(j.leaf, space, key) })
		}
		if e.item, e.found = s.items.Get(j.leaf, space, key); !e.found {
			e.item = store.Item{}
		}
	}
	return e
}

// take waits for a key's holder, and for the older jobs that want it too.
func (d *draft) take(space store.Space, key []byte) *entry {
	j, s := d.job, d.job.set
	d.Spend(work.Item + time.Duration(len(key)/work.BytesPerNanosecond))
	if e := d.entries[space][string(key)]; e != nil {
		return e
	}
	for s.isHeld(j.leaf, space, key) || d.isBehind(space, key) {
		d.waits, d.wants = true, store.Probe{Space: space, Key: key}
		d.await(space, key)
	}
	if d.waits = false; s.items.Cached() {
		// The command's first try may have pinned the key, which the hold now keeps.
		s.items.Unpin(j.leaf, space, key)
	}
	e := &entry{}
	if d.entries[space] == nil {
		d.entries[space] = map[string]*entry{}
	}
	d.entries[space][string(key)], d.heldSize = e, d.heldSize+entrySize+len(key)
	return e
}

// await suspends a job that cannot have a key, until that may have changed.
func (d *draft) await(space store.Space, key []byte) {
	j, s := d.job, d.job.set
	holder, all := s.holder(j.leaf, space, key)
	if holder == nil && !all {
		d.suspend(func() bool { return !s.isHeld(j.leaf, space, key) && d.isBehind(space, key) })
		return
	}
	if d.plain().block(); d.mustYield(holder) {
		// It starts again once the other is done.
		d.yielded, d.waits, d.entries, s.stirred = true, false, [store.Spaces]map[string]*entry{}, true
	}
	d.suspend(func() bool {
		now, all := s.holder(j.leaf, space, key)
		return all || now != nil && now == holder && !d.mustYield(holder)
	})
}

// mustYield reports whether the holder of the key that it wants is older, and waits for it in turn, maybe
// by way of others. Each such circle has a job of which this is true. No other gives way, since
// one that starts again is the youngest, and a busy key would turn it away for ever.
func (d *draft) mustYield(holder *job) bool {
	s, next := d.job.set, holder
	for range s.jobs.list {
		if !d.waits || d.heldSize == 0 || next == nil || next.draft == nil || !next.draft.waits {
			break
		}
		if next, _ = s.holder(next.leaf, next.draft.wants.Space, next.draft.wants.Key); next == d.job {
			return slices.Index(s.jobs.list, holder) < slices.Index(s.jobs.list, d.job)
		}
	}
	return false
}

// isBehind reports whether an older job waits for a key. Turns go in rotation, so without
// this the key would pass from each job to the next younger one for as long as new ones come.
func (d *draft) isBehind(space store.Space, key []byte) bool {
	for _, j := range d.job.set.jobs.list {
		if j == d.job {
			break
		}
		if o := j.draft; o != nil && o.waits && j.leaf == d.job.leaf && o.wants.Space == space && bytes.Equal(o.wants.Key, key) {
			return true
		}
	}
	return false
}

func (d *draft) keep(value []byte) []byte {
	d.job.set.host.Work.Bytes(len(value))
	return bytes.Clone(value)
}

// Now stands still from its first reading, so no key expires in the middle of a command.
func (d *draft) Now() time.Duration {
	if !d.timed {
		d.now, d.timed = d.job.replica().now(), true
	}
	return d.now
}

func (d *draft) Tenure() keyspace.Tenure { return d.plain().Tenure() }
func (d *draft) Writable() bool          { return d.plain().Writable() }
func (d *draft) Sync()                   { d.sync = true }
func (d *draft) Because(keyspace.Cause)  {}
func (d *draft) Blocked() bool           { return false }

func (d *draft) Room() int {
	if d.job.set.stages() {
		return limits.Staged - d.size
	}
	return limits.Record - d.size
}

// Resident only starts the load, so that those of a command's keys overlap.
func (d *draft) Resident(space store.Space, key []byte) bool {
	data := d.job.set.items
	for d.take(space, key); !data.Resident(d.job.leaf, space, key) && data.Swamped(); {
		d.suspend(data.Swamped)
	}
	return true
}

func (d *draft) Get(space store.Space, key []byte) (store.Item, bool) {
	e := d.hold(space, key)
	if e.found && e.item.Deadline != 0 && e.item.Deadline <= d.Now() && !d.plain().spares(space) {
		d.expire(e, space, key)
	}
	item := e.item
	if e.fields != nil {
		item.Fields = e.fields.Fields()
	}
	if !e.changed && len(item.Value) <= store.MaxInlineValue {
		// Changes to other keys may move it.
		item.Value = d.keep(item.Value)
	}
	return item, e.found
}

// expire deletes a stored item for everyone, whatever becomes of the job, and one of its own in private.
func (d *draft) expire(e *entry, space store.Space, key []byte) {
	if e.changed {
		d.replace(e, &items.Op{Action: items.Delete, Space: space, Key: key})
		return
	}
	t := d.plain()
	t.drop(space, key, e.item.Kind, keyspace.Expired)
	t.end()
	*e = entry{changed: true}
}

func (d *draft) Put(space store.Space, key []byte, item store.Item) {
	if item.Fields = (store.Fields{}); item.Kind == store.Hash {
		item.Value = nil
	} else if len(item.Value) <= limits.WholeValue {
		item.Value = d.keep(item.Value)
	}
	e, op := d.hold(space, key), items.Op{Action: items.Put, Space: space, Key: key, Kind: item.Kind, Value: item.Value, Deadline: item.Deadline}
	d.noteAdded(e, space, key)
	d.replace(e, &op)
	e.item, e.found, d.wrote = item, true, true
}

func (d *draft) Delete(space store.Space, key []byte) bool {
	_, found := d.Get(space, key)
	if found {
		d.replace(d.hold(space, key), &items.Op{Action: items.Delete, Space: space, Key: key})
		d.wrote = true
	}
	return found
}

func (d *draft) Retime(space store.Space, key []byte, deadline time.Duration) {
	e := d.hold(space, key)
	item := e.item
	if item.Deadline = deadline; item.Kind != store.Hash {
		d.Put(space, key, item)
		return
	}
	d.add(&items.Op{Action: items.Retime, Space: space, Key: key, Kind: store.Hash, Deadline: deadline})
	e.changed, e.item.Deadline, d.wrote = true, deadline, true
}

func (d *draft) SetField(space store.Space, key, field, value []byte) bool {
	fields := d.fieldsOf(space, key)
	op := items.Op{Action: items.SetField, Space: space, Key: key, Field: field, Value: value}
	d.job.set.noteReplaced(&op, store.Item{Fields: fields.Fields()})
	d.add(&op)
	d.wrote = true
	return fields.Set(field, value)
}

func (d *draft) DeleteField(space store.Space, key, field []byte) bool {
	fields := d.fieldsOf(space, key)
	op := items.Op{Action: items.DeleteField, Space: space, Key: key, Field: field}
	d.job.set.noteReplaced(&op, store.Item{Fields: fields.Fields()})
	found := fields.Delete(field)
	if found {
		d.add(&op)
		d.wrote = true
	}
	return found
}

func (d *draft) fieldsOf(space store.Space, key []byte) *store.Draft {
	e := d.hold(space, key)
	if e.item.Fields == (store.Fields{}) {
		e.item.Fields = d.job.set.items.Table().NoFields()
	}
	if e.fields == nil {
		e.changed, e.fields = true, store.NewDraft(e.item.Fields)
	}
	return e.fields
}

// replace adds an op that does away with what the entry was.
func (d *draft) replace(e *entry, op *items.Op) {
	if e.fields != nil {
		e.item.Fields = e.fields.Fields()
	}
	d.job.set.noteReplaced(op, e.item)
	if id := orphaned(op, e.item); id != 0 {
		d.dropRows(id)
	}
	d.add(op)
	*e = entry{changed: true, noted: e.noted}
}

func (d *draft) add(op *items.Op) {
	if op.IsLong() && d.job.set.stages() {
		parts := op.InParts()
		d.add(op)
		for _, part := range parts {
			d.pieces, d.size = append(d.pieces, piece{part: part}), d.size+part.Size()
		}
		return
	}
	meter, size := &d.job.set.host.Work, op.Size()
	// Staging or applying a piece copies it several times over.
	cost := 2*work.Item + time.Duration(4*size/work.BytesPerNanosecond)
	if n := len(d.pieces); n == 0 || d.pieces[n-1].part != nil || d.last >= meter.Length() || len(d.pieces[n-1].ops) >= limits.Piece {
		var next piece
		if n > 0 {
			// It is likely to be as long as the last, and growing would leave several times that as garbage.
			next.ops = make([]byte, 0, min(len(d.pieces[n-1].ops), limits.Piece)*17/16)
		}
		d.pieces, d.last = append(d.pieces, next), 0
	}
	last := &d.pieces[len(d.pieces)-1]
	before := len(last.ops)
	last.ops, d.last, d.size = op.Append(last.ops), d.last+cost, d.size+size
	d.memory += len(last.ops) - before
	meter.Bytes(size)
}

// A job works on the keys that it names. No command clears a leaf in one.

func (d *draft) Unheld() bool                    { return false }
func (d *draft) Clear(store.Space)               { panic("a job cannot clear a leaf") }
func (d *draft) Finish() (keyspace.Ticket, bool) { panic("a job ends by returning") }
