package lua

import (
	"math/bits"
	"time"
)

// Each part of a table is one allocation, which Go clears in one step. These keep that short.
const (
	arrayBits = 22
	// MostElements bounds the array of a table. Higher indexes count as fields.
	MostElements = 1 << arrayBits
	// MostFields bounds its other keys.
	MostFields = 1 << 20
)

// NewTable returns a table with room for some elements and fields.
func (s *State) NewTable(elements, fields int) *Table {
	elements = min(elements, MostElements)
	s.Allocate(tableSize)
	var t *Table
	// The commonest small tables take one allocation.
	switch {
	case elements == 0 && fields == 1:
		s.Allocate(nodeSize)
		both := new(struct {
			Table
			room [1]node
		})
		t, both.nodes, both.free = &both.Table, both.room[:], 1
	case elements > 0 && elements <= 4 && fields == 0:
		s.Allocate(4 * valueSize)
		both := new(struct {
			Table
			room [4]Value
		})
		t, both.array = &both.Table, both.room[:elements]
	default:
		if t = new(Table); elements > 0 || fields > 0 {
			s.resize(t, elements, fields)
		}
	}
	t.header = s.newHeader()
	return t
}

// Refill makes a table like a new one with room for some elements, and keeps its memory if that is little.
func (s *State) Refill(t *Table, elements int) {
	array := t.array
	if cap(array) > 64 {
		array = nil
	}
	clear(array)
	if *t = (Table{array: array[:0], header: t.header}); elements <= cap(array) {
		t.array = array[:elements]
	} else {
		s.resize(t, elements, 0)
	}
}

// rehash sizes a full table for its entries and one more key. The array becomes the
// largest power of two that would be more than half full.
func (s *State) rehash(t *Table, key Value) {
	// upTo[b] counts the integer keys above 2^(b-1) and up to 2^b.
	var upTo [arrayBits + 1]int32
	total, integers := 0, 0
	count := func(key Value) {
		total++
		if x := key.Float(); key.IsNumber() && x >= 1 && x <= MostElements && float64(int(x)) == x {
			upTo[bits.Len(uint(x)-1)]++
			integers++
		}
	}
	for i, v := range t.array {
		if s.Charge(2); !v.IsNil() {
			upTo[bits.Len(uint(i))]++
			total, integers = total+1, integers+1
		}
	}
	for i := range t.nodes {
		if s.Charge(4); !t.nodes[i].value.IsNil() {
			count(t.nodes[i].key)
		}
	}
	count(key)
	elements, inArray, sum := 0, 0, 0
	for b := 0; b <= arrayBits && 1<<b/2 < integers; b++ {
		if sum += int(upTo[b]); upTo[b] > 0 && sum > 1<<b/2 {
			elements, inArray = 1<<b, sum
		}
	}
	s.resize(t, elements, total-inArray)
}

func (s *State) resize(t *Table, elements, fields int) {
	if fields > MostFields {
		s.Abort(TableTooLarge)
	}
	oldArray, oldNodes := t.array, t.nodes
	array, nodes := oldArray, []node(nil)
	if fields > 0 {
		fields = 1 << bits.Len(uint(fields-1))
		s.Allocate(fields * nodeSize)
		nodes = make([]node, fields)
	}
	if elements >= len(array) && elements <= cap(array) {
		array = array[:elements]
	} else {
		room := max(elements, min(4*elements, 4))
		s.Allocate(room * valueSize)
		array = make([]Value, elements, room)
		s.copyValues(array, oldArray)
	}
	t.array, t.nodes, t.free = array, nodes, int32(fields)
	for i := elements; i < len(oldArray); i++ {
		if s.Charge(2); !oldArray[i].IsNil() {
			s.insert(t, Int(i+1), oldArray[i])
		}
	}
	for i := len(oldNodes) - 1; i >= 0; i-- {
		if n := &oldNodes[i]; !n.value.IsNil() {
			s.place(t, n.key, n.value)
		}
		s.Charge(8 + t.linkCost())
	}
}

// copyValues is copy in pieces, to a place that does not overlap the source from above.
func (s *State) copyValues(dst, src []Value) {
	const piece = Stride / valueSize
	for len(dst) > 0 && len(src) > 0 {
		n := copy(dst, src[:min(len(src), piece)])
		dst, src = dst[n:], src[n:]
		s.Charge(time.Duration(n * 4))
	}
}
