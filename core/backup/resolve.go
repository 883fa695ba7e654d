package backup

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// A section is a log. Replayed as it stands, it would overwrite keys that were
// gone by its instant, and let a hash expire whose life was later extended. So a
// restore first looks ahead for how each key ends.

// ending is how a key stands at the end of a section.
type ending struct {
	// from numbers its last put. Earlier changes do not count.
	from     int64
	exists   bool
	deadline time.Duration
	// head is that put, if it has rows.
	head *archive.Change
}

// entryWeight is about what an entry of an index takes, beside its key.
const entryWeight = 96

func weightInIndex(c *archive.Change) int64 {
	if c.Rows() != 0 {
		return int64(3*entryWeight + 2*len(c.Key) + len(c.Value))
	}
	return int64(entryWeight + len(c.Key))
}

// needsIndex reports whether a change can alter the meaning of others to its key.
// Most keys have no such change, which keeps the index small.
func needsIndex(c *archive.Change) bool {
	return c.Live && c.IsPut() || c.Action == archive.Delete || c.Action == archive.Retime ||
		c.Action == archive.PutHash && c.Expiry != 0 || c.Rows() != 0
}

// keyName names a key in a section, which has at most one database beside 0.
type keyName struct {
	space store.Space
	key   string
}

// index has the endings of some keys.
type index map[keyName]ending

func (x index) note(number int64, c *archive.Change) {
	e, known := x[keyName{c.Space(), string(c.Key)}]
	if c.IsRow() || !known && !needsIndex(c) {
		return
	}
	switch {
	case c.IsPut():
		e = ending{from: number, exists: true, deadline: c.Expiry}
		if c.Rows() != 0 {
			e.head = &archive.Change{Action: c.Action, Database: c.Database, Key: slices.Clone(c.Key), Field: slices.Clone(c.Field), Value: slices.Clone(c.Value)}
		}
	case c.Action == archive.Delete:
		e.exists = false
	case c.Action == archive.Retime:
		e.exists, e.deadline = e.exists || !known, c.Expiry
	default:
		return
	}
	x[keyName{c.Space(), string(c.Key)}] = e
}

// resolve reports whether a change counts, and turns its deadline into the
// lifetime that the key had left at clock.
func (x index) resolve(number int64, c *archive.Change, clock time.Duration) bool {
	if e, known := x[keyName{c.Space(), string(c.Key)}]; known {
		if !e.exists || number < e.from || c.Action == archive.Retime {
			return false
		}
		c.Expiry = e.deadline
	}
	if c.Action == archive.PutHead {
		c.Value = c.Rebased(c.Rows(), -clock)
	}
	if c.Live = false; c.Expiry == 0 {
		return true
	}
	c.Expiry -= clock
	return c.Expiry > 0
}

// heads returns those with rows that count, resolved and in their order.
func (x index) heads(clock time.Duration) (heads []*archive.Change) {
	var endings []ending
	for _, e := range x {
		if e.head != nil && x.resolve(e.from, e.head, clock) {
			endings = append(endings, e)
		}
	}
	slices.SortFunc(endings, func(a, b ending) int { return cmp.Compare(a.from, b.from) })
	for _, e := range endings {
		heads = append(heads, e.head)
	}
	return heads
}

// pass is a share of a section's keys. One whose index could grow too large is
// read in several.
type pass struct {
	*section
	number, of int64
}

func (p pass) covers(c *archive.Change) bool {
	// Rows go with their heads. The low bits of FNV follow from the low bits of the key alone.
	return p.of == 1 || c.IsRow() || int64(hashmask.FNV64(c.Key)>>16)%p.of == p.number
}

// each visits a pass's changes, with their numbers in the section.
func (p pass) each(r *reader, visit func(int64, *archive.Change) error) error {
	var number int64
	for r.position = p.start; r.offset < p.end; {
		_, changes, err := r.block()
		if err != nil {
			return err
		}
		err = archive.Each(changes, func(c *archive.Change) error {
			if number++; !p.covers(c) {
				return nil
			}
			return visit(number, c)
		})
		if errors.Is(err, archive.ErrMalformed) {
			return r.damaged(err.Error())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// resolved visits the changes that build a pass's keys as they were at its instant.
func (p pass) resolved(r *reader, visit func(*archive.Change) error) error {
	x := index{}
	if p.weight > 0 {
		if err := p.each(r, func(number int64, c *archive.Change) error { x.note(number, c); return nil }); err != nil {
			return err
		}
	}
	// A collection may have been renamed, so its rows go to the key that has its head at the end.
	heads, byRows := x.heads(p.clock), map[string]*archive.Change{}
	for _, head := range heads {
		byRows[string(archive.RowsKey(nil, head.Leaf(), head.Rows()))] = head
		if err := visit(&archive.Change{Action: archive.BeginRows, Database: head.Database, Key: head.Key, Field: head.Field}); err != nil {
			return err
		}
	}
	err := p.each(r, func(number int64, c *archive.Change) error {
		if c.IsRow() {
			if head := byRows[string(c.Key)]; head != nil {
				return visit(&archive.Change{Action: c.Action - archive.SetRow + archive.FillRow, Database: head.Database, Key: head.Key, Field: c.Field, Value: c.Value})
			}
		} else if c.Rows() == 0 && x.resolve(number, c, p.clock) {
			return visit(c)
		}
		return nil
	})
	for ; err == nil && len(heads) > 0; heads = heads[1:] {
		heads[0].Action = archive.EndRows
		err = visit(heads[0])
	}
	return err
}
