package world

import (
	"bytes"
	"iter"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// contents is what a disk holds, and the way back to its last sync.
type contents struct {
	// rows is sorted by key.
	rows []*row
	// damaged holds the keys across which nothing can be read.
	damaged [][]byte
	// unsynced holds a step for each write after the first durable ones.
	unsynced []step
	durable  int
}

type row struct{ key, value []byte }

// step undoes one write.
type step struct {
	changes []change
	healed  [][]byte
}

// change undoes an edit that left added rows in the place of removed ones.
type change struct {
	at, added int
	removed   []*row
}

func (c *contents) find(key []byte) (at int, found bool) {
	return slices.BinarySearchFunc(c.rows, key, func(r *row, key []byte) int { return bytes.Compare(r.key, key) })
}

// Rows yields the entries from one key up to another, whether synced, damaged or neither.
func (c *contents) Rows(from, to []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		at, _ := c.find(from)
		for _, r := range c.rows[at:] {
			if bytes.Compare(r.key, to) >= 0 || !yield(r.key, r.value) {
				return
			}
		}
	}
}

// Damage fails every read across a key, until a range that covers it is deleted.
func (c *contents) Damage(key []byte) { c.damaged = append(c.damaged, key) }

func (c *contents) write(batch drive.Batch) {
	var s step
	for edit := range slices.Clone(batch).Edits() {
		from, found := c.find(edit.Key)
		to := from
		if edit.Op == drive.DeleteRange {
			to, _ = c.find(edit.Value)
			s.healed = append(s.healed, c.heal(edit.Key, edit.Value)...)
		} else if found {
			to++
		}
		undo := change{at: from, removed: slices.Clone(c.rows[from:max(from, to)])}
		if edit.Op == drive.Set {
			undo.added, c.rows = 1, slices.Replace(c.rows, from, to, &row{edit.Key, edit.Value})
		} else {
			c.rows = slices.Delete(c.rows, from, max(from, to))
		}
		s.changes = append(s.changes, undo)
	}
	c.unsynced = append(c.unsynced, s)
}

func (c *contents) heal(from, to []byte) (healed [][]byte) {
	c.damaged = slices.DeleteFunc(c.damaged, func(spot []byte) bool {
		covered := bytes.Compare(from, spot) <= 0 && bytes.Compare(spot, to) < 0
		if covered {
			healed = append(healed, spot)
		}
		return covered
	})
	return healed
}

func (c *contents) written() int { return c.durable + len(c.unsynced) }

// synced makes the first writes durable.
func (c *contents) synced(writes int) {
	if writes > c.durable {
		c.unsynced, c.durable = slices.Delete(c.unsynced, 0, writes-c.durable), writes
	}
}

// keep undoes all but the first of the unsynced writes.
func (c *contents) keep(writes int) {
	for _, s := range slices.Backward(c.unsynced[writes:]) {
		for _, undo := range slices.Backward(s.changes) {
			c.rows = slices.Replace(c.rows, undo.at, undo.at+undo.added, undo.removed...)
		}
		c.damaged = append(c.damaged, s.healed...)
	}
	c.unsynced = nil
}
