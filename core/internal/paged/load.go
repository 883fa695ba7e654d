package paged

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Source is keyspace.Rows.Row.
type Source func(id store.RowsID, number uint64) ([]byte, keyspace.Presence)

// loader is the Tx of a Draft that only reads rows.
type loader struct {
	keyspace.Tx
	source Source
	cold   bool
}

func (*loader) Spend(time.Duration) {}

// Row passes off a cold row as an empty one, so that the others are asked for too.
func (l *loader) Row(id store.RowsID, number uint64) ([]byte, keyspace.Presence) {
	value, presence := l.source(id, number)
	if presence == keyspace.Cold {
		l.cold, value, presence = true, nil, keyspace.Present
	}
	return value, presence
}

// Load returns a copy of at most the first bytes of the string that has a head. It is for
// a reader that is no command, and counts no work. An incomplete string is Absent.
func Load(head []byte, most int, source Source) (value []byte, presence keyspace.Presence) {
	var d collection.Draft
	l := &loader{source: source}
	d.Begin(l, math.MaxInt64)
	defer func() {
		if cause := recover(); cause != nil {
			d.Recover(cause)
			value, presence = nil, keyspace.Absent
		}
		if l.cold {
			value, presence = nil, keyspace.Cold
		}
	}()
	var s String
	s.Init(d.Open(head))
	value = make([]byte, min(s.Len(), most))
	s.Read(value, 0)
	return value, keyspace.Present
}
