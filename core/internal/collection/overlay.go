package collection

import (
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// fewChanges is how many an overlay searches without an index.
const fewChanges = 24

type rowName struct {
	id     store.RowsID
	number uint64
}

type rowChange struct {
	name  rowName
	value []byte
	// by is the collection as its command opened it, until that command ends.
	by *Rows
	// hides is 1 + the place of an earlier command's change to the row, or 0.
	hides int32
	// void changes were undone or replaced.
	deleted, void bool
}

// overlay is a draft's changes to rows, with one for each row and command.
type overlay struct {
	changes work.Vector[rowChange]
	// index has 1 + the place of each row's last change.
	index map[rowName]int32
	// numbers has bit n%64 for each row n that has a change, which ends most searches at once.
	numbers uint64
	// settled counts the changes of the commands that have ended.
	settled int
}

// place returns 1 + that of a row's last change, or 0.
func (o *overlay) place(name rowName) int32 {
	if o.numbers>>(name.number%64)&1 == 0 {
		return 0
	}
	return o.search(name)
}

func (o *overlay) search(name rowName) int32 {
	if o.index != nil {
		return o.index[name]
	}
	for i := o.changes.Len() - 1; i >= 0; i-- {
		if c := o.changes.At(i); c.name == name && !c.void {
			return int32(i + 1)
		}
	}
	return 0
}

func (o *overlay) at(place int32) *rowChange { return o.changes.At(int(place) - 1) }

// set returns by how much the changes have grown.
func (o *overlay) set(c rowChange) (grown int) {
	if c.hides = o.place(c.name); int(c.hides) > o.settled {
		own := o.at(c.hides)
		grown, c.hides = len(c.value)-len(own.value), own.hides
		*own = c
		return grown
	}
	o.changes.Append(c)
	o.numbers |= 1 << (c.name.number % 64)
	if o.index != nil {
		o.index[c.name] = int32(o.changes.Len())
	} else if o.changes.Len() > fewChanges {
		o.index = make(map[rowName]int32, 4*fewChanges)
		for i := range o.changes.Len() {
			if each := o.changes.At(i); !each.void {
				o.index[each.name] = int32(i + 1)
			}
		}
	}
	return changeOverhead + len(c.value)
}

// settle keeps or undoes each change of the command that has ended.
func (o *overlay) settle(d *Draft) {
	for ; o.settled < o.changes.Len(); o.settled++ {
		c := o.changes.At(o.settled)
		loser := c
		switch {
		case !c.by.saved && o.index != nil:
			o.index[c.name] = c.hides
		case !c.by.saved:
		case c.hides != 0:
			loser = o.at(c.hides)
		default:
			loser = nil
		}
		if c.by = nil; loser != nil {
			d.size -= changeOverhead + len(loser.value)
			loser.value, loser.void = nil, true
		}
		if d.inJob {
			d.Spend(work.Visit)
		}
	}
}

func (o *overlay) flush(d *Draft) {
	for i := range o.changes.Len() {
		switch c := o.changes.At(i); {
		case c.void:
		case c.deleted:
			d.DeleteRow(c.name.id, c.name.number)
		default:
			d.SetRow(c.name.id, c.name.number, c.value)
			d.size, c.value = d.size-len(c.value), nil
		}
	}
}

func (o *overlay) reset() {
	o.changes.Reset()
	o.index, o.numbers, o.settled = nil, 0, 0
}
