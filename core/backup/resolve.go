package backup

import (
	"errors"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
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
}

// entryWeight is about what an entry of an index takes, beside its key.
const entryWeight = 96

// needsIndex reports whether a change can alter the meaning of others to its key.
// Most keys have no such change, which keeps the index small.
func needsIndex(c *archive.Change) bool {
	return c.Live && c.IsPut() || c.Action == archive.Delete || c.Action == archive.Retime || c.Action == archive.PutHash && c.Expiry != 0
}

// index has the endings of named keys, and of hashed items.
type index struct{ named, hashed map[string]ending }

func (x *index) of(c *archive.Change) map[string]ending {
	if c.Hashed {
		return x.hashed
	}
	return x.named
}

func (x *index) note(number int64, c *archive.Change) {
	e, known := x.of(c)[string(c.Key)]
	if !known && !needsIndex(c) {
		return
	}
	switch {
	case c.IsPut():
		e = ending{from: number, exists: true, deadline: c.Expiry}
	case c.Action == archive.Delete:
		e.exists = false
	case c.Action == archive.Retime:
		e.exists, e.deadline = e.exists || !known, c.Expiry
	default:
		return
	}
	x.of(c)[string(c.Key)] = e
}

// resolve reports whether a change counts, and turns its deadline into the
// lifetime that the key had left at clock.
func (x *index) resolve(number int64, c *archive.Change, clock time.Duration) bool {
	if e, known := x.of(c)[string(c.Key)]; known {
		if !e.exists || number < e.from || c.Action == archive.Retime {
			return false
		}
		c.Expiry = e.deadline
	}
	if c.Live = false; c.Expiry == 0 {
		return true
	}
	c.Expiry -= clock
	return c.Expiry > 0
}

// pass is a share of a section's keys. One whose index could grow too large is
// read in several.
type pass struct {
	*section
	number, of int64
}

func (p pass) covers(c *archive.Change) bool {
	// The low bits of FNV follow from the low bits of the key alone.
	return p.of == 1 || int64(hashmask.FNV64(c.Key)>>16)%p.of == p.number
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
	x := index{map[string]ending{}, map[string]ending{}}
	if p.weight > 0 {
		if err := p.each(r, func(number int64, c *archive.Change) error { x.note(number, c); return nil }); err != nil {
			return err
		}
	}
	return p.each(r, func(number int64, c *archive.Change) error {
		if !x.resolve(number, c, p.clock) {
			return nil
		}
		return visit(c)
	})
}
