package collection

import (
	"bytes"
	"iter"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// textPart is the length of each row of a text but the last.
	textPart = 32 << 10
	// readAhead is the number of rows that are asked of the disk before they are needed.
	readAhead = 16
	// TextRoom is the most that Text.Append takes beside the bytes of an inline one.
	TextRoom = 16
)

// Text is a string of any length inside a structure. A short one is there itself, and a
// long one is in rows of its own, which its owner has to Free.
type Text struct {
	// Inline is the string, unless it IsStored.
	Inline []byte
	first  uint64
	length int
}

// IsStored reports whether it is in rows.
func (t *Text) IsStored() bool { return t.first != 0 }

// Len returns its length.
func (t *Text) Len() int { return t.length + len(t.Inline) }

// Append encodes it.
func (t *Text) Append(dst []byte) []byte {
	if t.IsStored() {
		return AppendUint(AppendUint(dst, t.length<<1|1), t.first-FirstAdded)
	}
	return append(AppendUint(dst, len(t.Inline)<<1), t.Inline...)
}

// Cut decodes one from the start of data.
func (t *Text) Cut(data []byte) (rest []byte) {
	n, rest := CutUint(data)
	if n&1 == 0 {
		n >>= 1
		*t = Text{Inline: rest[:n:n]}
		return rest[n:]
	}
	first, rest := CutUint(rest)
	*t = Text{first: FirstAdded + first, length: int(n >> 1)}
	return rest
}

func (t *Text) rows() uint64 { return uint64(t.length+textPart-1) / textPart }

// Store returns the text of a string, which goes into rows if it is longer than inline. It keeps data.
func (r *Rows) Store(data []byte, inline int) Text {
	if len(data) <= inline {
		return Text{Inline: data}
	}
	t := Text{length: len(data)}
	t.first = r.Reserve(int(t.rows()))
	for i := range t.rows() {
		r.Create(t.first+i, data[i*textPart:min(int(i+1)*textPart, len(data))])
	}
	return t
}

// Free deletes a text's rows, if it has any. It cannot be read afterwards.
func (r *Rows) Free(t Text) {
	for i := range t.rows() {
		r.Delete(t.first + i)
	}
}

// Parts yields a text piece by piece, and counts the work of reading each.
func (r *Rows) Parts(t Text) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		if !t.IsStored() {
			yield(t.Inline)
		}
		for i, n := uint64(0), t.rows(); i < n; i++ {
			for ahead := i + 1; i%readAhead == 0 && ahead < min(n, i+readAhead); ahead++ {
				r.Prefetch(t.first + ahead)
			}
			part := r.Get(t.first + i)
			if len(part) != min(textPart, t.length-int(i)*textPart) {
				panic(Incomplete)
			}
			if r.Spend(work.OfBytes(len(part))); !yield(part) {
				return
			}
		}
	}
}

// ReadAhead asks the disk for the start of each stored text, which the command or the next will soon read.
func (r *Rows) ReadAhead(texts []Text) {
	for i := 0; r.draft.inJob && i < len(texts); i++ {
		if texts[i].IsStored() {
			r.Prefetch(texts[i].first)
		}
	}
}

// Load returns a text in one piece.
func (r *Rows) Load(t Text) []byte {
	if !t.IsStored() {
		return t.Inline
	}
	return r.load(t)
}

func (r *Rows) load(t Text) (whole []byte) {
	for part := range r.Parts(t) {
		if len(part) == t.length {
			return part
		}
		if whole == nil {
			// The command counts it again if it keeps it.
			r.draft.Claim(t.length)
			r.draft.Release(t.length)
			whole = r.Buffer(t.length)
		}
		whole = append(whole, part...)
	}
	return whole
}

// Compare is bytes.Compare for a text and a string.
func (r *Rows) Compare(t Text, data []byte) int {
	for part := range r.Parts(t) {
		n := min(len(part), len(data))
		if order := bytes.Compare(part, data[:n]); order != 0 {
			return order
		}
		data = data[n:]
	}
	return -min(len(data), 1)
}

// Equal is Compare for a caller that needs no order.
func (r *Rows) Equal(t Text, data []byte) bool {
	if !t.IsStored() {
		return bytes.Equal(t.Inline, data)
	}
	return t.length == len(data) && r.Compare(t, data) == 0
}
