package collection

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Warming is some rows that are about to be used. Reading them together overlaps their cache misses.
type Warming struct {
	count   int
	numbers [limits.WarmKeys]uint64
	values  [limits.WarmKeys][]byte
}

// Warming returns an empty one, which is valid until the next call.
func (r *Rows) Warming() *Warming {
	r.draft.warming.count = 0
	return &r.draft.warming
}

// Add names one of at most limits.WarmKeys rows.
func (w *Warming) Add(number uint64) { w.numbers[w.count], w.count = number, w.count+1 }

// shift goes from nodes to their counts, or back.
func (w *Warming) shift(by int64) {
	for i := range w.count {
		w.numbers[i] += uint64(by)
	}
}

// Warm brings them into the processor's cache.
func (r *Rows) Warm(w *Warming) {
	r.read(w)
	clear(w.values[:w.count])
}

func (r *Rows) read(w *Warming) { r.draft.WarmRows(r.Rows, w.numbers[:w.count], w.values[:w.count]) }

// Warm is Rows.Warm for the leaves of some short keys, and for the nodes above those.
func (t *Tree) Warm(keys [][]byte) {
	// The nodes that it reads are the stored ones, which a change would have outdated.
	if d := t.rows.draft; t.height < 2 || d.inJob || d.rows.changes.Len() > 0 {
		return
	}
	w := t.rows.Warming()
	for range keys {
		w.Add(t.root)
	}
	for level := range t.height {
		if level == t.height-1 {
			w.shift(1)
			t.rows.read(w)
			w.shift(-1)
		}
		t.rows.read(w)
		for i, key := range keys {
			if t.rows.Spend(work.Visit); len(w.values[i]) > 0 {
				w.numbers[i] = node(w.values[i]).guess(key)
			}
		}
	}
	t.rows.Warm(w)
}

// guess returns the child that has a key, unless a separator was cut short.
func (n node) guess(key []byte) uint64 {
	low, high := n.narrow(wordOf(key))
	for low < high {
		if middle := (low + high + 1) / 2; bytes.Compare(n.separator(middle), key) <= 0 {
			low = middle
		} else {
			high = middle - 1
		}
	}
	return n.child(low)
}
