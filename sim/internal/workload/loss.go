package workload

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// unsyncedSpan is the second's worth of writes that may be in memory alone, as a
// clock that is a tenth slow measures it.
const unsyncedSpan = time.Second * 10 / 9

// retire judges some keys only up to a time, and puts fresh ones in their place.
func (w *Workload) retire(since time.Duration, fits func(*key) bool) {
	for _, k := range w.keys {
		if fits(k) && (k.class == lock || k.isInbox() || k.alone) {
			// Its tokens still have to rise, its waiters have to be woken, or a late flush would take its successor.
			k.judgedUntil = min(k.judgedUntil, since)
		} else if fits(k) {
			k.judgedUntil = since
			w.replace(k)
		}
	}
	// A collection that has been replaced may still have calls under way.
	for _, k := range slices.Concat(w.own, w.retired) {
		if fits(k) {
			k.judgedUntil = min(k.judgedUntil, since)
		}
	}
}

// replace puts a fresh key in the place of one that is in use.
func (w *Workload) replace(k *key) {
	if i := slices.Index(w.keys, k); i >= 0 {
		w.keys[i], w.retired = k.successor(len(w.retired)), append(w.retired, k)
	}
}

// Excuse accepts that the leaves for which lost is true forgot all their writes,
// at some moment between since and now.
func (w *Workload) Excuse(lost func(hashmask.Leaf) bool, since time.Duration) {
	w.post.doubtSettings(since)
	w.retire(since, func(k *key) bool { return lost(k.hash.Leaf()) })
	for _, entry := range w.Ledger {
		entry.Excused = entry.Excused || lost(entry.Leaf())
	}
	w.post.doubtRecords()
}

// ExcuseUnsynced accepts that every copy of some buckets has crashed. A copy
// that acknowledged a write had synced all that it got a second before, and with
// a synced write everything before it. Only what came later may be lost.
func (w *Workload) ExcuseUnsynced(mask hashmask.Mask, crashed func(hashmask.Bucket) bool) {
	safeBefore := make([]time.Duration, mask.Buckets())
	for _, c := range w.calls {
		changed := c.Result.Applied || c.Kind == lin.Increment
		if c.Outcome != lin.OK || !changed || c.key != nil && c.key.class == scratch {
			continue
		}
		safe := &safeBefore[mask.Bucket(c.hash())]
		if *safe = max(*safe, c.Call-unsyncedSpan); c.synced {
			*safe = max(*safe, c.Call)
		}
	}
	for _, e := range w.Ledger {
		bucket, write := mask.Bucket(e.hash), e.write
		if crashed(bucket) && !write.synced && (write.Outcome != lin.OK || write.Return >= safeBefore[bucket]) {
			e.Excused = true
		}
	}
	w.post.doubtRecords()
	// The delete that ends a life asks for no sync.
	w.retire(w.world.Now(), func(k *key) bool { return crashed(mask.Bucket(k.hash)) && (!k.synced || k.hasLifetimes()) })
}

// ExcuseLifetimes accepts that a wrong wall clock measures how long some leaves were stopped.
func (w *Workload) ExcuseLifetimes(stopped func(hashmask.Leaf) bool) {
	w.retire(w.world.Now(), func(k *key) bool { return k.hasLifetimes() && stopped(k.hash.Leaf()) })
}

// Evicted follows an eviction on the node that serves some leaves. Each key that
// it lacks now may have been deleted. A hashed item cannot be looked for.
func (w *Workload) Evicted(serves func(hashmask.Leaf) bool, holds func(database int, key []byte) bool) {
	for _, e := range w.Ledger {
		e.Excused = e.Excused || serves(e.Leaf()) && !holds(e.write.Database, e.Key)
	}
	for _, k := range append(slices.Clip(w.keys), w.own...) {
		if k.class == scratch || k.class == lock || !serves(k.hash.Leaf()) {
			continue
		}
		for _, name := range k.members() {
			if (k.class == hashed || !holds(k.database, []byte(name))) && w.mayHaveHeld(k) {
				w.evictions = append(w.evictions, lin.Operation{Key: name, Database: k.database, Kind: lin.Delete, Call: w.world.Now(), Outcome: lin.Unknown})
			}
		}
	}
}

// mayHaveHeld reports whether a key that is missing may have been there to evict.
func (w *Workload) mayHaveHeld(k *key) bool {
	switch {
	case k.written:
		k.written = k.class == hashed || k.class == pair || k.class == collected
	case w.isWriting(k):
	case k.unknown > 0:
		k.unknown--
	default:
		return false
	}
	return true
}

func (w *Workload) isWriting(k *key) bool {
	return slices.ContainsFunc(w.Clients, func(client *Client) bool {
		return slices.ContainsFunc(client.open, func(c *call) bool { return c.key == k && c.writes() })
	})
}
