package store

import (
	"iter"
	"math"
)

// slot is a key's hash above its record's offset in the slab.
type slot uint64

const (
	offsetBits = 64 - keyHashBits
	// vacant sorts after every hash, so one comparison ends a probe.
	vacant slot = math.MaxUint64
)

func makeSlot(hash keyHash, offset int) slot { return slot(hash)<<offsetBits | slot(offset) }

func (s slot) hash() keyHash { return keyHash(s >> offsetBits) }
func (s slot) offset() int   { return int(s & (1<<offsetBits - 1)) }

func (s slot) has(hash keyHash) bool { return s.hash() == hash && s != vacant }

// index is a linear-probing table whose slots stay sorted by hash.
//
// A slot is at or after its home, with no vacancy between, and homes rise with
// the hash. Probes do not wrap: they run on into a short tail, whose last slot
// is always vacant. The order lets a failed lookup stop early, makes a resize
// one pass that reads no keys, and gives scans a position that survives it.
type index []slot

func (x index) homes() int { return len(x) - min(len(x)/4, 16) }

func (x index) home(hash keyHash) int {
	return int(uint64(hash) * uint64(x.homes()) >> keyHashBits)
}

// seek returns the position where the slots with hash start, or would.
func (x index) seek(hash keyHash) int {
	at, first := x.home(hash), makeSlot(hash, 0)
	for x[at] < first {
		at++
	}
	return at
}

// matching yields the slots with hash.
func (x index) matching(hash keyHash) iter.Seq[slot] {
	return func(yield func(slot) bool) {
		for at := x.seek(hash); x[at].has(hash) && yield(x[at]); {
			at++
		}
	}
}

// insert puts s at a position that keeps the order, unless the tail is full.
func (x index) insert(at int, s slot) bool {
	end := at
	for x[end] != vacant {
		end++
	}
	if end == len(x)-1 {
		return false
	}
	copy(x[at+1:end+1], x[at:end])
	x[at] = s
	return true
}

// remove closes the gap at once, so there are no tombstones to slow probes.
func (x index) remove(at int) {
	for ; x[at+1] != vacant && x.home(x[at+1].hash()) <= at; at++ {
		x[at] = x[at+1]
	}
	x[at] = vacant
}

func (x index) crowded(items int) bool { return items > x.homes()-x.homes()/7 }
func (x index) sparse(items int) bool  { return len(x) > minIndexSlots && items < len(x)/4 }

// resized returns an index of at least n slots with the contents of x, and releases x.
func (x index) resized(m *memory, n int) index {
	release(m, x, slotBytes)
	for {
		next := index(allocate[slot](m, max(n, minIndexSlots), slotBytes))
		next = next[:cap(next)]
		if next.fill(x) {
			return next
		}
		release(m, next, slotBytes)
		n = len(next) + len(next)/4
	}
}

// fill replaces the contents of x with those of from, unless they overrun the tail.
func (x index) fill(from index) bool {
	for at := range x {
		x[at] = vacant
	}
	at := 0
	for _, s := range from {
		if s == vacant {
			continue
		}
		at = max(at, x.home(s.hash()))
		if at == len(x)-1 {
			return false
		}
		x[at] = s
		at++
	}
	return true
}
