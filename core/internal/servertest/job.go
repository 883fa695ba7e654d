package servertest

import (
	"bytes"
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

type heldKey struct {
	leaf  hashmask.Leaf
	space store.Space
	key   string
}

// job implements keyspace.Job, and is its own Tx. It works on a copy of each item that it holds.
type job struct {
	// Tx is nil: a job neither pages, clears nor finishes.
	keyspace.Tx
	backend *backend
	leaf    hashmask.Leaf
	resume  func() (struct{}, bool)
	stop    func()
	yield   func(struct{}) bool
	held    map[heldKey]bool
	private *store.Store
	// changes are made to the backend's items at the end.
	changes []func()
	size    int
	now     time.Duration

	progress keyspace.Progress
	ticket   keyspace.Ticket
	pending  bool
}

// unwound is the panic that ends a job's work.
type unwound struct{}

func (b *backend) Start(leaf hashmask.Leaf, intent keyspace.Intent, work func(keyspace.Tx)) (keyspace.Job, keyspace.Verdict) {
	if _, verdict := b.Open(leaf, intent); verdict != keyspace.Serve {
		return nil, verdict
	}
	b.Finish()
	j := &job{backend: b, leaf: leaf, held: map[heldKey]bool{}, private: store.New(uint64(b.Tag) + 1)}
	j.resume, j.stop = iter.Pull(func(yield func(struct{}) bool) {
		defer func() {
			if cause := recover(); cause != nil && cause != (unwound{}) {
				panic(cause)
			}
		}()
		j.yield = yield
		work(j)
		j.sleepWhile(func() bool { return b.Stalled })
	})
	b.jobs, b.Started = append(b.jobs, j), b.Started+1
	j.turn()
	return j, keyspace.Serve
}

func (b *backend) holder(k heldKey) *job {
	for _, j := range b.jobs {
		if j.held[k] {
			return j
		}
	}
	return nil
}

func (b *backend) Unheld() bool {
	b.blocked = slices.ContainsFunc(b.jobs, func(j *job) bool { return j.leaf == b.ticket.Leaf })
	return !b.blocked
}

func (b *backend) runJobs() {
	for _, j := range slices.Clone(b.jobs) {
		j.turn()
	}
}

// BreakJobs ends all holds, as the end of a reign does.
func (b *backend) BreakJobs() {
	for len(b.jobs) > 0 {
		b.jobs[0].Abandon()
	}
}

func (j *job) turn() {
	b := j.backend
	if _, more := j.resume(); more {
		return
	}
	b.open, b.ticket, b.left = true, keyspace.Ticket{Leaf: j.leaf, Reign: b.Reign}, b.TxRoom
	for _, change := range j.changes {
		change()
	}
	j.ticket, j.pending = b.Finish()
	j.end(keyspace.Done)
}

func (j *job) end(progress keyspace.Progress) {
	b := j.backend
	j.progress, b.jobs = progress, slices.DeleteFunc(b.jobs, func(other *job) bool { return other == j })
	b.stirred = true
	b.Host.WakeAt(b.Host.Now)
}

func (j *job) Abandon() {
	if j.progress == keyspace.Running {
		j.stop()
		j.end(keyspace.Broken)
	}
}

func (j *job) Progress() (keyspace.Progress, keyspace.Ticket, bool) {
	return j.progress, j.ticket, j.pending
}
func (j *job) Memory() int             { return j.size }
func (j *job) Room() int               { return j.backend.TxRoom - j.size }
func (j *job) Tenure() keyspace.Tenure { return j.backend.Tenure() }
func (j *job) Blocked() bool           { return false }
func (j *job) Sync()                   { j.changes = append(j.changes, j.backend.Sync) }

func (j *job) Now() time.Duration {
	j.now = cmp.Or(j.now, j.backend.Now())
	return j.now
}

func (j *job) sleep() {
	if !j.yield(struct{}{}) {
		panic(unwound{})
	}
}

func (j *job) sleepWhile(blocked func() bool) {
	for blocked() {
		j.sleep()
	}
}

func (j *job) Spend(cost time.Duration) {
	if h := j.backend.Host; h.Work.Spent() {
		h.WakeAt(h.Now)
		j.sleep()
	}
	j.backend.Spend(cost)
}

func (j *job) Resident(space store.Space, key []byte) bool {
	b, k := j.backend, heldKey{j.leaf, space, string(key)}
	if j.Spend(work.Item); j.held[k] {
		return true
	}
	j.sleepWhile(func() bool {
		_, cold := b.Cold[k.key]
		return cold || b.holder(k) != nil
	})
	j.held[k] = true
	if item, found := b.Store.Get(j.leaf, space, key); found {
		copyItem(j.private, j.leaf, space, key, item)
	}
	return true
}

func copyItem(to *store.Store, leaf hashmask.Leaf, space store.Space, key []byte, item store.Item) {
	to.Put(leaf, space, key, item)
	item.Fields.Scan(0, func(field, value []byte) bool { return to.SetField(leaf, space, key, field, value) })
}

// change notes one, which has been made to the private item.
func (j *job) change(key []byte, size int, apply func(key []byte)) {
	key = bytes.Clone(key)
	j.changes, j.size = append(j.changes, func() { apply(key) }), j.size+len(key)+size
}

func (j *job) Get(space store.Space, key []byte) (store.Item, bool) {
	j.Resident(space, key)
	item, found := j.private.Get(j.leaf, space, key)
	if found && j.backend.isDue(space, item, j.Now()) {
		return store.Item{}, false
	}
	return item, found
}

func (j *job) Put(space store.Space, key []byte, item store.Item) {
	j.Resident(space, key)
	item.Value = bytes.Clone(item.Value)
	j.private.Put(j.leaf, space, key, item)
	j.change(key, len(item.Value), func(key []byte) { j.backend.Put(space, key, item) })
}

func (j *job) Delete(space store.Space, key []byte) bool {
	_, found := j.Get(space, key)
	if found {
		j.change(key, 0, func(key []byte) { j.backend.Delete(space, key) })
	}
	return found && j.private.Delete(j.leaf, space, key)
}

func (j *job) Retime(space store.Space, key []byte, deadline time.Duration) {
	j.private.Retime(j.leaf, space, key, deadline)
	j.change(key, 0, func(key []byte) { j.backend.Retime(space, key, deadline) })
}

func (j *job) SetField(space store.Space, key, field, value []byte) bool {
	j.Resident(space, key)
	field, value = bytes.Clone(field), bytes.Clone(value)
	j.change(key, len(field)+len(value), func(key []byte) { j.backend.SetField(space, key, field, value) })
	return j.private.SetField(j.leaf, space, key, field, value)
}

func (j *job) DeleteField(space store.Space, key, field []byte) bool {
	j.Resident(space, key)
	found := j.private.DeleteField(j.leaf, space, key, field)
	if field = bytes.Clone(field); found {
		j.change(key, len(field), func(key []byte) { j.backend.DeleteField(space, key, field) })
	}
	return found
}

func (j *job) Writable() bool { return j.backend.Writable() }
