package replica

import (
	"bytes"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// tx is the one command that is running. It implements keyspace.Tx.
type tx struct {
	set     *Set
	replica *replica
	leaf    hashmask.Leaf
	// logs says that the changes need a record: a sole copy has nobody to send one to.
	logs bool
	// start is where the record begins in the backlog, and size about what it takes.
	start, size          int
	changed, wrote, sync bool
	// asked lists the keys that the command needs in memory, and missed says that one is not.
	asked  []store.Probe
	missed bool
	// blocked says that a job is in the command's way.
	blocked bool
	// cause is what the observer is told.
	cause keyspace.Cause
	// tenures has each bucket's latest, and spared the keys in store.Meta that get their grace.
	tenures map[hashmask.Bucket]keyspace.Tenure
	spared  [][]byte
	head    foundHead
}

// foundHead is the last head that the command has found, until it changes an item. It
// spares a second lookup when that head is stored again.
type foundHead struct {
	valid bool
	space store.Space
	key   []byte
	// prefix is enough of the item to tell its rows.
	kind   store.Kind
	prefix [store.HeadPrefix]byte
}

func (h *foundHead) note(space store.Space, key []byte, item *store.Item) {
	if h.valid = len(key) <= limits.Key && len(item.Value) >= len(h.prefix) && len(item.Value) <= limits.WholeValue; h.valid {
		h.space, h.key, h.kind, h.prefix = space, append(h.key[:0], key...), item.Kind, [store.HeadPrefix]byte(item.Value)
	}
}

// isKeptBy reports whether an op replaces the head by one with the same rows.
func (h *foundHead) isKeptBy(op *items.Op) bool {
	return h.valid && op.Action == items.Put && op.Space == h.space && bytes.Equal(op.Key, h.key) &&
		store.RowsOf(op.Kind, op.Value) == store.RowsOf(h.kind, h.prefix[:])
}

func (s *Set) begin(r *replica, leaf hashmask.Leaf) *tx {
	t := &s.tx
	t.replica, t.leaf, t.size, t.changed, t.wrote, t.sync, t.blocked = r, leaf, 0, false, false, false, false
	t.cause, t.head.valid = keyspace.Written, false
	return t
}

func (t *tx) Now() time.Duration { return t.replica.now() }
func (t *tx) Sync()              { t.sync = true }

func (t *tx) Because(cause keyspace.Cause) { t.cause = cause }

// Tenure counts from when it is first asked for, which is late enough.
func (t *tx) Tenure() keyspace.Tenure {
	r := t.replica
	// A reign can outlast a recovery, before which the lost voters may have appointed another.
	generationBegan := clustermap.Epoch(t.set.mesh.Map.Version.Generation()) << 32
	tenure, reign := t.tenures[r.bucket], max(r.entry.Reign, generationBegan)
	if tenure.Reign != reign {
		if t.tenures == nil {
			t.tenures = map[hashmask.Bucket]keyspace.Tenure{}
		}
		tenure = keyspace.Tenure{Reign: reign, Since: t.Now()}
		t.tenures[r.bucket] = tenure
	}
	return tenure
}

func (t *tx) graceEnds() time.Duration { return t.Tenure().Since + keyspace.Grace }

func (t *tx) spares(space store.Space) bool { return space == store.Meta && t.Now() < t.graceEnds() }

func (t *tx) Room() int { return limits.Record - t.size }

func (t *tx) Resident(space store.Space, key []byte) bool {
	data := t.set.items
	if t.set.anyHolds() && t.set.isHeld(t.leaf, space, key) {
		return !t.block()
	}
	if !data.Cached() {
		return true
	}
	t.asked = append(t.asked, store.Probe{Leaf: t.leaf, Space: space, Key: key})
	resident := data.Resident(t.leaf, space, key)
	t.missed = t.missed || !resident
	return resident
}

func (t *tx) Unheld() bool             { return !t.set.leafHasHolds(t.leaf) || !t.block() }
func (t *tx) Blocked() bool            { return t.blocked }
func (t *tx) Spend(cost time.Duration) { t.set.host.Work.Add(cost) }

func (t *tx) block() bool {
	if !t.blocked {
		t.set.host.Report(event.HoldAwaited)
	}
	t.blocked = true
	return true
}

func (t *tx) Get(space store.Space, key []byte) (store.Item, bool) {
	item, found := t.set.items.Get(t.leaf, space, key)
	if found && item.Deadline != 0 && item.Deadline <= t.Now() && !t.spares(space) {
		// The reply waits for this delete, so no failover brings the key back.
		t.drop(space, key, item.Kind, keyspace.Expired)
		return store.Item{}, false
	}
	if item.Kind.IsCollection() {
		t.head.note(space, key, &item)
	}
	return item, found
}

func (t *tx) Put(space store.Space, key []byte, item store.Item) {
	op := items.Op{Action: items.Put, Space: space, Key: key, Kind: item.Kind, Value: item.Value, Deadline: item.Deadline}
	if item.Kind == store.Hash {
		op.Value = nil
	}
	t.noteRows(&op)
	t.write(&op)
}

// noteRows tells an op that replaces an item which fields and parts go with that, and drops its rows.
func (t *tx) noteRows(op *items.Op) {
	if s := t.set; s.items.HasRows() && !t.head.isKeptBy(op) {
		old, _ := s.items.Table().Get(t.leaf, op.Space, op.Key)
		s.noteReplaced(op, old)
		if id := orphaned(op, old); id != 0 {
			t.do(&items.Op{Action: items.DropRows, Rows: id})
		}
	}
}

func (s *Set) noteReplaced(op *items.Op, old store.Item) {
	switch large := old.Fields.Bytes() > limits.WholeValue && s.stages(); {
	case !op.HasField():
		op.HadFields, op.HadParts = op.HadFields || old.Kind == store.Hash, large || s.inParts(old.Value)
	case large:
		value, _ := old.Fields.Get(op.Field)
		op.HadParts = s.inParts(value)
	}
}

func (t *tx) Delete(space store.Space, key []byte) bool {
	item, found := t.Get(space, key)
	if found {
		t.wrote = t.wrote || space != store.Shadow
		t.drop(space, key, item.Kind, keyspace.Written)
	}
	return found
}

func (t *tx) Retime(space store.Space, key []byte, deadline time.Duration) {
	// On disk the deadline is stored with the value, which another copy may not have at hand.
	item, _ := t.set.items.Get(t.leaf, space, key)
	op := items.Op{Action: items.Put, Space: space, Key: key, Kind: item.Kind, Value: item.Value, Deadline: deadline}
	if item.Kind == store.Hash {
		op.Action, op.Value = items.Retime, nil
	}
	t.write(&op)
}

func (t *tx) SetField(space store.Space, key, field, value []byte) bool {
	op := items.Op{Action: items.SetField, Space: space, Key: key, Field: field, Value: value}
	t.noteRows(&op)
	return t.write(&op)
}

func (t *tx) DeleteField(space store.Space, key, field []byte) bool {
	item, _ := t.set.items.Get(t.leaf, space, key)
	_, found := item.Fields.Get(field)
	op := items.Op{Action: items.DeleteField, Space: space, Key: key, Field: field}
	t.set.noteReplaced(&op, item)
	return found && t.write(&op)
}

func (t *tx) Clear(space store.Space) {
	// An older member knows no numbered database, and then there is none.
	if n, known := t.Count(space); n > 0 || !known && (space != store.Numbered || t.set.stages()) {
		t.write(&items.Op{Action: items.Clear, Space: space})
	}
}

func (t *tx) Page(space store.Space, from store.Cursor, limit int, visit func([]byte, store.Kind)) (store.Cursor, bool) {
	return t.pageAt(t.Now(), space, from, limit, visit)
}

func (t *tx) pageAt(now time.Duration, space store.Space, from store.Cursor, limit int, visit func([]byte, store.Kind)) (store.Cursor, bool) {
	if t.set.isApplying(t.leaf) {
		return from, !t.block()
	}
	return t.set.items.Page(t.leaf, space, from, limit, func(key []byte, kind store.Kind, deadline time.Duration) {
		if deadline == 0 || deadline > now {
			visit(key, kind)
		}
	})
}

func (t *tx) Count(space store.Space) (int, bool) {
	return t.set.items.Table().Len(t.leaf, space), !t.set.items.Partial(t.leaf, space) && !t.set.isApplying(t.leaf)
}

// remove deletes an item that is due or evicted, unless it has grace.
func (t *tx) remove(space store.Space, key []byte, kind store.Kind, cause keyspace.Cause) {
	if t.spares(space) {
		t.spared = append(t.spared, bytes.Clone(key))
	} else {
		t.drop(space, key, kind, cause)
	}
}

// postpone moves the deadlines of spared items, which a walk over those that are due cannot.
func (t *tx) postpone() {
	t.replica.reign.expiry.note(t.graceEnds())
	for _, key := range t.spared {
		if _, inMemory := t.set.items.Get(t.leaf, store.Meta, key); inMemory {
			t.Retime(store.Meta, key, t.graceEnds())
		}
	}
	t.spared = nil
}

func (t *tx) drop(space store.Space, key []byte, kind store.Kind, cause keyspace.Cause) {
	op := items.Op{Action: items.Delete, Space: space, Key: key, HadFields: kind == store.Hash}
	t.noteRows(&op)
	t.cause = cause
	t.do(&op)
	t.cause = keyspace.Written
}

func (t *tx) write(op *items.Op) bool {
	t.wrote = t.wrote || op.Space != store.Shadow
	if op.Deadline != 0 {
		t.replica.reign.expiry.note(op.Deadline)
	}
	return t.do(op)
}

func (t *tx) do(op *items.Op) bool {
	s, r := t.set, t.replica
	t.head.valid = t.head.valid && op.IsOnRows()
	if op.Space == store.Shadow {
		return s.items.Do(t.leaf, op)
	}
	if op.IsLong() && s.stages() {
		parts := op.InParts()
		added := t.do(op)
		for _, part := range parts {
			t.do(part)
		}
		return added
	}
	if !t.changed {
		t.changed, t.logs, t.start = true, len(r.reign.followers) > 0 || len(r.entry.Absent) > 0 || r.tapped(), len(r.backlog)
		if t.logs {
			r.backlog = items.BeginRecord(r.backlog, t.leaf, uint64(r.at.Seq+1))
		}
	}
	if t.size += op.Size(); t.logs {
		r.backlog = op.Append(host.Grow(r.backlog, op.Size()))
		s.host.Work.Bytes(op.Size())
	}
	if s.observer != nil && !op.IsOnRows() {
		key := op.Key
		if key == nil && op.Action != items.Clear {
			key = []byte{}
		}
		s.observer(t.leaf, op.Space, key, t.cause)
	}
	return s.items.Do(t.leaf, op)
}

func (t *tx) Finish() (keyspace.Ticket, bool) {
	r := t.replica
	t.end()
	r.meterCommand()
	return keyspace.Ticket{Reign: r.entry.Reign, Seq: r.at.Seq, Leaf: t.leaf, Wrote: t.wrote}, r.acked < r.at.Seq
}

// end is all of Finish that the node's own work needs.
func (t *tx) end() {
	if len(t.asked) > 0 {
		t.finishLoads()
	}
	if len(t.spared) > 0 {
		t.postpone()
	}
	if t.changed {
		t.commit()
	}
}

func (t *tx) finishLoads() {
	if t.missed {
		t.set.host.Report(event.Loading)
	}
	for _, probe := range t.asked {
		switch {
		case len(t.asked) == 1:
		case t.missed:
			t.set.items.Pin(probe.Leaf, probe.Space, probe.Key)
		default:
			t.set.items.Unpin(probe.Leaf, probe.Space, probe.Key)
		}
	}
	clear(t.asked)
	t.asked, t.missed = t.asked[:0], false
}

func (t *tx) commit() {
	s, r := t.set, t.replica
	r.advance(Position{Reign: r.entry.Reign, Seq: r.at.Seq + 1})
	r.changed()
	s.largest = max(s.largest, t.size)
	if t.logs {
		written := r.backlog[t.start:]
		written.Seal()
		r.feedTaps(written)
		for _, f := range r.reign.followers {
			if f.link == streaming {
				f.feed.unsent += len(written)
				f.queue()
			}
		}
	} else {
		r.trimmed, r.backlog, r.base = r.end(), nil, r.at.Seq
	}
	if t.sync || r.reign.alone || r.cautious() || s.lagging() {
		r.reign.mustSync = r.at.Seq
		r.wantSync()
	}
	if len(r.entry.Backups) == 0 {
		r.acknowledge()
	}
}
