package collection

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// FirstAdded is the first number that Add gives. The lower ones are for one
	// structure of the collection that computes its numbers, such as a hash table.
	FirstAdded = 1 << 32
	// HeadRoom is the most that AppendHead takes.
	HeadRoom = store.HeadPrefix + 8 + 2*binary.MaxVarintLen64
	// rowCost is the work of finding a row, which is seldom in the processor's cache.
	rowCost = work.Item / 2
)

// Rows is one collection as a command has opened it. Its changes count only if
// the command then stores a head from AppendHead, and makes no further ones.
type Rows struct {
	// Head's Rows is 0 until there is a row. Its other fields are the type's.
	store.Head
	draft *Draft
	// added counts the numbers that Add has given, and live the rows that there are.
	added, live    uint64
	changed, saved bool
}

// New returns a collection that is empty. It is valid until the command ends.
func (d *Draft) New() *Rows {
	n := len(d.opened)
	if n == cap(d.opened) || d.opened[:n+1][n] == nil {
		d.opened = append(d.opened, new(Rows))
	}
	d.opened = d.opened[:n+1]
	r := d.opened[n]
	*r = Rows{draft: d}
	return r
}

// Open is New for the collection that has a head, and returns what the type has put into that.
// A command that changes a collection opens it only once.
func (d *Draft) Open(head []byte) (_ *Rows, body []byte) {
	r := d.New()
	body, ok := r.Cut(head)
	if !ok || r.Rows != 0 && bytes.HasPrefix(body, []byte(store.Unfinished)) {
		panic(Incomplete)
	}
	if r.Rows != 0 {
		r.added, body = CutUint(body)
		r.live, body = CutUint(body)
	}
	return r, body
}

// AppendHead starts the value that the command will store, for the type to append its body to.
func (r *Rows) AppendHead(dst []byte) []byte {
	head := r.Head
	if r.changed, r.saved = false, true; r.live == 0 {
		head.Rows = 0
		return head.Append(dst)
	}
	return binary.AppendUvarint(binary.AppendUvarint(head.Append(dst), r.added), r.live)
}

// Seed returns a number that no client can guess.
func (r *Rows) Seed() uint64 { return uint64(r.draft.NewRows(r.draft.Space)) }

// Count returns the number of rows.
func (r *Rows) Count() int { return int(r.live) }

// Spend is the draft's.
func (r *Rows) Spend(cost time.Duration) { r.draft.Spend(cost) }

// Buffer is the draft's.
func (r *Rows) Buffer(room int) []byte { return r.draft.Buffer(room) }

// Get returns a row that exists. It may wait for the disk.
func (r *Rows) Get(number uint64) []byte {
	d := r.draft
	d.Spend(rowCost)
	if place := d.rows.place(rowName{r.Rows, number}); place != 0 {
		if c := d.rows.at(place); !c.deleted {
			return c.value
		}
		panic(Incomplete)
	}
	value, presence := d.Row(r.Rows, number)
	switch presence {
	case keyspace.Cold:
		panic(TooMuch)
	case keyspace.Absent:
		panic(Incomplete)
	}
	return value
}

// InJob reports whether the command spans turns, and so whether reading ahead does anything.
func (r *Rows) InJob() bool { return r.draft.inJob }

// Prefetch is for a row that the command will soon Get, so that the disk can read several at once.
func (r *Rows) Prefetch(number uint64) {
	if d := r.draft; d.inJob && d.rows.place(rowName{r.Rows, number}) == 0 {
		d.Prefetch(r.Rows, number)
	}
}

func (r *Rows) change(number uint64, value []byte, deleted bool) {
	if len(value) > limits.Row {
		// No structure makes one so long of its own data, but a restore brings whatever a file had.
		panic(Incomplete + Failure(fmt.Sprintf(" (a row of %d bytes)", len(value))))
	}
	d := r.draft
	if r.changed = true; r.Rows == 0 {
		r.Rows = d.NewRows(d.Space)
	}
	d.Spend(work.Item + 2*work.OfBytes(len(value)))
	d.size += d.rows.set(rowChange{name: rowName{r.Rows, number}, value: d.Keep(value), by: r, deleted: deleted})
	if d.inJob {
		d.Claim(0)
	}
}

// Set replaces a row that exists. It may keep value, which must stay as it is until the request ends.
func (r *Rows) Set(number uint64, value []byte) { r.change(number, value, false) }

// Create is Set for a row that does not exist, with a number below FirstAdded or from Reserve.
func (r *Rows) Create(number uint64, value []byte) {
	r.live++
	r.Set(number, value)
}

// Reserve returns the first of some new numbers.
func (r *Rows) Reserve(count int) uint64 {
	r.added += uint64(count)
	return FirstAdded + r.added - uint64(count)
}

// Add creates a row under a new number.
func (r *Rows) Add(value []byte) uint64 {
	number := r.Reserve(1)
	r.Create(number, value)
	return number
}

// Delete removes a row that exists.
func (r *Rows) Delete(number uint64) {
	r.live--
	r.change(number, nil, true)
}

// Copy returns a new collection with the same rows, for which the same body holds.
func (r *Rows) Copy() *Rows {
	d, twin := r.draft, r.draft.New()
	twin.Head, twin.added, twin.live = r.Head, r.added, r.live
	if twin.Rows = 0; r.Rows == 0 {
		return twin
	}
	for i := range d.rows.changes.Len() {
		d.Spend(work.Visit)
		if c := *d.rows.changes.At(i); c.name.id == r.Rows && !c.deleted && d.rows.place(c.name) == int32(i+1) {
			twin.Set(c.name.number, c.value)
		}
	}
	if !d.EachRow(r.Rows, func(number uint64, value []byte) {
		if d.Spend(work.Visit); d.rows.place(rowName{r.Rows, number}) == 0 {
			// The clone takes fresh memory, which is several times as slow as a copy.
			d.Spend(4 * work.OfBytes(len(value)))
			twin.Set(number, bytes.Clone(value))
		}
	}) {
		panic(TooMuch)
	}
	return twin
}

// CutUint takes a varint off the start of a row or a body.
func CutUint(data []byte) (n uint64, rest []byte) {
	for i, shift := 0, uint(0); ; i, shift = i+1, shift+7 {
		b := data[i]
		if n |= uint64(b&0x7F) << shift; b < 0x80 {
			return n, data[i+1:]
		}
	}
}

// CutBytes takes off what AppendBytes wrote.
func CutBytes(data []byte) (field, rest []byte) {
	n, rest := CutUint(data)
	return rest[:n:n], rest[n:]
}

// AppendUint appends a varint.
func AppendUint[T ~int | ~int64 | ~uint32 | ~uint64](dst []byte, n T) []byte {
	return binary.AppendUvarint(dst, uint64(n))
}

// AppendBytes appends a length and that many bytes.
func AppendBytes(dst, field []byte) []byte { return append(AppendUint(dst, len(field)), field...) }
