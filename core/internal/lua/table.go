package lua

import (
	"math"
	"math/bits"
	"time"
	"unsafe"
)

// Table is Lua's table: an array for the keys from 1, and a scatter table with chains
// inside it for the rest. Sizes and places follow the rules of Lua 5.1, since scripts can
// see them in the order of pairs, and in the length of a table with holes.
type Table struct {
	array []Value
	// nodes has a power of two of them, or none.
	nodes []node
	meta  *Table
	header
	// free is the place from which on every node has been used.
	free   int32
	frozen bool
}

// node keeps its key when its value becomes nil, so that a traversal can go on from it.
type node struct {
	key, value Value
	// next is the following node of the chain plus one, or 0.
	next int32
}

const tableSize, nodeSize = 80, 40

// Value returns it as a value.
func (t *Table) Value() Value { return object(unsafe.Pointer(t), KindTable, t.serial) }

// Metatable returns its metatable, or nil.
func (t *Table) Metatable() *Table { return t.meta }

// HasFields reports whether it may have keys outside its array.
func (t *Table) HasFields() bool { return len(t.nodes) > 0 }

// Freeze makes every later change an error.
func (t *Table) Freeze() { t.frozen = true }

// SetMetatable sets or removes a table's metatable.
func (s *State) SetMetatable(t, meta *Table) {
	if t.frozen {
		s.failFrozen()
	}
	t.meta = meta
}

// failFrozen names the line only if Lua code itself made the change.
func (s *State) failFrozen() { s.fail("Attempt to modify a readonly table") }

// At returns the value of an integer key without metamethods.
func (s *State) At(t *Table, i int) Value {
	if uint(i-1) < uint(len(t.array)) {
		return t.array[i-1]
	}
	return s.Get(t, Int(i))
}

// SetAt is Set for an integer key.
func (s *State) SetAt(t *Table, i int, v Value) {
	if uint(i-1) < uint(len(t.array)) && !t.frozen {
		t.array[i-1] = v
	} else {
		s.Set(t, Int(i), v)
	}
}

// Get returns a key's value without metamethods.
func (s *State) Get(t *Table, key Value) Value {
	if place := t.inArray(key); place != nil {
		return *place
	}
	if len(t.nodes) > 0 {
		if i := s.find(t, s.asKey(key)); i >= 0 {
			return t.nodes[i].value
		}
	}
	return Nil
}

// Set sets a key's value without metamethods.
func (s *State) Set(t *Table, key, v Value) {
	if t.frozen {
		s.failFrozen()
	}
	if place := t.inArray(key); place != nil {
		*place = v
		return
	}
	key = s.asKey(key)
	if i := s.find(t, key); i >= 0 {
		t.nodes[i].value = v
		return
	}
	if key.IsNil() {
		s.fail("table index is nil")
	}
	if key.IsNumber() && math.IsNaN(key.Float()) {
		s.fail("table index is NaN")
	}
	s.insert(t, key, v)
}

// inArray returns a key's place if that is in the array.
func (t *Table) inArray(key Value) *Value {
	// Out of range the conversion differs between processors, but never gives a match.
	if x := key.Float(); key.IsNumber() {
		if i := int(x); uint(i-1) < uint(len(t.array)) && float64(i) == x {
			return &t.array[i-1]
		}
	}
	return nil
}

// asKey gives equal keys equal bits: a string gets its hash, and zero loses its sign.
func (s *State) asKey(key Value) Value {
	if key.IsNumber() {
		if key.n == 1<<63 {
			key.n = 0
		}
	} else if key.hash() == 0 && key.IsString() {
		key.n |= uint64(s.hashOf(key)) << 32
	}
	return key
}

// home returns where a key's chain starts, in a table that has nodes.
func (t *Table) home(key Value) int {
	mask := uint32(len(t.nodes) - 1)
	if key.IsNumber() {
		return int((uint32(key.n) + key.hash()) % (mask | 1))
	}
	return int(key.hash() & mask)
}

// find returns the node of a key from asKey, or -1. Keys can be made to collide, so each link is charged.
func (s *State) find(t *Table, key Value) int {
	if len(t.nodes) == 0 || key.IsNil() {
		return -1
	}
	for i := t.home(key); i >= 0; i = int(t.nodes[i].next) - 1 {
		s.Charge(t.linkCost())
		if k := t.nodes[i].key; k.n == key.n && (k.p == key.p || key.IsString() && k.IsString() && s.sameText(k, key)) {
			return i
		}
	}
	return -1
}

// linkCost allows for the cache misses of a large table.
func (t *Table) linkCost() time.Duration {
	if len(t.nodes) > 1<<14 {
		return 40
	}
	return 6
}

// sameText compares strings of one length.
func (s *State) sameText(a, b Value) bool {
	if a.length() <= LongestName {
		return a.text() == b.text()
	}
	return a.p == b.p || s.compareText(a.text(), b.text()) == 0
}

// insert adds a key that is absent, and does not belong in the array.
func (s *State) insert(t *Table, key, v Value) {
	if len(t.nodes) > 0 {
		home := t.home(key)
		n := &t.nodes[home]
		if n.value.IsNil() {
			n.key, n.value = key, v
			return
		}
		for t.free > 0 {
			t.free--
			if s.Charge(3); t.nodes[t.free].key.IsNil() {
				s.collide(t, home, key, v)
				return
			}
		}
	}
	s.rehash(t, key)
	s.place(t, key, v)
}

func (s *State) place(t *Table, key, v Value) {
	if place := t.inArray(key); place != nil {
		*place = v
	} else {
		s.insert(t, key, v)
	}
}

// collide uses the free node: for the new key if the one at its home belongs there, or else for that one.
func (s *State) collide(t *Table, home int, key, v Value) {
	n, spare := &t.nodes[home], &t.nodes[t.free]
	before := t.home(n.key)
	if before == home {
		*spare, n.next = node{key, v, n.next}, t.free+1
		return
	}
	for int(t.nodes[before].next)-1 != home {
		before = int(t.nodes[before].next) - 1
		s.Charge(t.linkCost())
	}
	t.nodes[before].next = t.free + 1
	*spare, *n = *n, node{key: key, value: v}
}

// Len returns a border: the index of a value that nil follows, or 0.
func (s *State) Len(t *Table) int {
	low, high := 0, len(t.array)
	if high > 0 && t.array[high-1].IsNil() {
		s.Charge(time.Duration(3 * bits.Len(uint(high))))
		for high-low > 1 {
			if middle := int(uint(low+high) / 2); t.array[middle-1].IsNil() {
				high = middle
			} else {
				low = middle
			}
		}
		return low
	}
	if len(t.nodes) == 0 {
		return high
	}
	for low, high = high, high+1; !s.At(t, high).IsNil(); low, high = high, 2*high {
		if high > math.MaxInt32/2 {
			// Only a table that was built for it gets here.
			for low = 0; !s.At(t, low+1).IsNil(); low++ {
				s.Charge(3)
			}
			return low
		}
	}
	for high-low > 1 {
		if middle := low + (high-low)/2; s.At(t, middle).IsNil() {
			high = middle
		} else {
			low = middle
		}
	}
	return low
}

// Entry returns the first entry from a position on, which starts at 0, and the position after it.
// At the end the key is nil.
func (s *State) Entry(t *Table, position int) (key, v Value, next int) {
	for ; position < len(t.array); position++ {
		if s.Charge(2); !t.array[position].IsNil() {
			return Int(position + 1), t.array[position], position + 1
		}
	}
	for i := position - len(t.array); i < len(t.nodes); i++ {
		if s.Charge(4); !t.nodes[i].value.IsNil() {
			return t.nodes[i].key, t.nodes[i].value, len(t.array) + i + 1
		}
	}
	return Nil, Nil, position
}

// After returns the position that follows a key, and for nil the first.
func (s *State) After(t *Table, key Value) int {
	if key.IsNil() {
		return 0
	}
	if t.inArray(key) != nil {
		return int(key.Float())
	}
	i := s.find(t, s.asKey(key))
	if i < 0 {
		s.fail("invalid key to 'next'")
	}
	return len(t.array) + i + 1
}
