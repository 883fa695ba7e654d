package collection

import (
	"bytes"
	"iter"
	"sort"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// sortedLeaf is the length beyond which a leaf in a row splits. Each change replicates a whole leaf.
const sortedLeaf = 512

// Sorted maps keys to values in the order of the keys' bytes, and knows each key's rank.
// Keys and values are short, but for a key's Tail and whatever texts a value names.
type Sorted struct{ Tree }

// Entry is a key, which is Key followed by Tail, and its value. A leaf has each as
//
//	length of Key, doubled, plus 1 if there is a Tail | Key | Tail | length of Value | Value
type Entry struct {
	Key []byte
	// Tail is empty or stored. The tree reads it, and its owner frees it.
	Tail  Text
	Value []byte
}

func (e *Entry) append(dst []byte) []byte {
	if e.Tail.IsStored() {
		return AppendBytes(e.Tail.Append(append(AppendUint(dst, len(e.Key)<<1|1), e.Key...)), e.Value)
	}
	return AppendBytes(append(AppendUint(dst, len(e.Key)<<1), e.Key...), e.Value)
}

func (e *Entry) cut(leaf []byte) (rest []byte) {
	n, rest := CutUint(leaf)
	e.Key, rest = rest[:n>>1:n>>1], rest[n>>1:]
	if n&1 != 0 {
		rest = e.Tail.Cut(rest)
	} else if e.Tail.IsStored() {
		e.Tail = Text{}
	}
	e.Value, rest = CutBytes(rest)
	return rest
}

// skip returns the length of a leaf's first entries.
func skip(leaf []byte, entries int) int {
	var e Entry
	rest := leaf
	for range entries {
		if n := int(rest[0] >> 1); rest[0]&0x81 == 0 && rest[n+1] < 0x80 {
			rest = rest[n+2+int(rest[n+1]):]
		} else {
			rest = e.cut(rest)
		}
	}
	return len(leaf) - len(rest)
}

func (s *Sorted) compare(e *Entry, key []byte) int {
	if !e.Tail.IsStored() || !bytes.HasPrefix(key, e.Key) {
		return bytes.Compare(e.Key, key)
	}
	return s.rows.Compare(e.Tail, key[len(e.Key):])
}

// spot is where a key is in a leaf, or would be.
type spot struct {
	Path
	entry Entry
	// The entry is the index'th, and takes the bytes from from to to.
	index, from, to int
}

func (s *Sorted) find(at *spot, key []byte) (found bool) {
	s.Find(&at.Path, key, func(leaf []byte) bool {
		var first Entry
		first.cut(leaf)
		return s.compare(&first, key) <= 0
	})
	leaf := at.Leaf()
	s.rows.Spend(2 * work.OfBytes(len(leaf)))
	for word, halved := wordOf(key), false; ; at.index, at.from = at.index+1, at.to {
		if at.passLess(leaf, word); at.from == len(leaf) {
			break
		}
		if at.to = len(leaf) - len(at.entry.cut(leaf[at.from:])); at.entry.Tail.IsStored() && !halved {
			s.halve(at, leaf, key)
			halved = true
		}
		if order := s.compare(&at.entry, key); order == 0 {
			return true
		} else if order > 0 {
			break
		}
	}
	at.entry, at.to = Entry{}, at.from
	return false
}

// passLess goes past the short entries whose first bytes are below a key's word.
func (at *spot) passLess(leaf []byte, word uint64) {
	index, from := at.index, at.from
	for from+8 < len(leaf) && leaf[from]&0x81 == 0 {
		n := int(leaf[from] >> 1)
		value := int(leaf[from+1+n])
		if value >= 0x80 || wordIn(leaf[from+1:], n) >= word {
			break
		}
		index, from = index+1, from+n+2+value
	}
	at.index, at.from = index, from
}

// halve goes on to the first entry that is not below a key, or to the last, and reads few tails on the way.
func (s *Sorted) halve(at *spot, leaf, key []byte) {
	starts := make([]int, 0, 64)
	for rest := leaf[at.from:]; len(rest) > 0; rest = at.entry.cut(rest) {
		starts = append(starts, len(leaf)-len(rest))
	}
	n := sort.Search(len(starts)-1, func(i int) bool {
		at.entry.cut(leaf[starts[i]:])
		return s.compare(&at.entry, key) >= 0
	})
	at.index, at.from, at.to = at.index+n, starts[n], len(leaf)-len(at.entry.cut(leaf[starts[n]:]))
}

// FindEnd goes through a packed tree for a key that ends with some bytes, and that is accepted. It ignores tails.
func (s *Sorted) FindEnd(end []byte, accepts func(key []byte) bool) bool {
	s.rows.Spend(work.Visit + work.OfBytes(len(s.packed)))
	var e Entry
	for rest := s.packed; len(rest) > 0; {
		// Most entries are short, and differ in their last byte.
		if n := int(rest[0] >> 1); rest[0]&0x81 == 0 && rest[n+1] == 0 && len(end) > 0 && rest[n] != end[len(end)-1] {
			rest = rest[n+2:]
			continue
		}
		if rest = e.cut(rest); bytes.HasSuffix(e.Key, end) && accepts(e.Key) {
			return true
		}
	}
	return false
}

// Get returns the entry of a key.
func (s *Sorted) Get(key []byte) (_ Entry, found bool) {
	var at spot
	found = s.find(&at, key)
	return at.entry, found
}

// Rank returns the number of keys that are less than one.
func (s *Sorted) Rank(key []byte) (rank int, found bool) {
	var at spot
	found = s.find(&at, key)
	return at.Rank() + at.index, found
}

// Put stores a value under a key, and returns the entry that it replaces. If tail is stored, it is the end of the key.
func (s *Sorted) Put(key []byte, tail Text, value []byte) (old Entry, found bool) {
	var at spot
	found = s.find(&at, key)
	e, leaf, count := Entry{Key: key, Value: value}, at.Leaf(), at.Count()
	if tail.IsStored() {
		e.Key, e.Tail = key[:len(key)-tail.Len()], tail
	}
	data := append(s.rows.Buffer(len(leaf)-(at.to-at.from)+len(e.Key)+len(value)+2*TextRoom), leaf[:at.from]...)
	data = append(e.append(data), leaf[at.to:]...)
	if !found {
		count++
	}
	switch {
	case len(data) <= sortedLeaf || count == 1 || s.height == 0 && len(data) <= s.inline:
		s.Replace(&at.Path, Leaf{Data: data, Count: count})
	case at.from == len(leaf) && !s.IsPacked() && !at.HasSibling(1):
		// Keys that only rise leave full leaves behind.
		s.Replace(&at.Path, Leaf{Data: leaf, Count: count - 1}, Leaf{data[len(leaf):], 1, s.separator(leaf, count-1, data[len(leaf):])})
	default:
		s.Replace(&at.Path, s.split(data)...)
	}
	return at.entry, found
}

// split cuts a long leaf of several entries into parts of about the same length.
func (s *Sorted) split(data []byte) (leaves []Leaf) {
	var e Entry
	target := len(data) / max(2, (len(data)+sortedLeaf*3/4)/sortedLeaf)
	for len(data) > 0 {
		var l Leaf
		end := 0
		for end < len(data) {
			next := len(data) - len(e.cut(data[end:]))
			if l.Count > 0 && (next+end)/2 > target && (len(leaves) == 0 || len(data) > sortedLeaf) {
				break
			}
			end, l.Count = next, l.Count+1
		}
		if l.Data, data = data[:end], data[end:]; len(leaves) > 0 {
			before := &leaves[len(leaves)-1]
			l.Separator = s.separator(before.Data, before.Count, l.Data)
		}
		leaves = append(leaves, l)
	}
	return leaves
}

// separator returns the shortest start of the right leaf's first key that is above the left one's last.
func (s *Sorted) separator(left []byte, count int, right []byte) []byte {
	low, high, n := s.keyStart(left[skip(left, count-1):]), s.keyStart(right), 0
	for n < len(low) && n < len(high) && low[n] == high[n] {
		n++
	}
	return high[:min(n+1, len(high))]
}

// keyStart returns at least as much of a leaf's first key as a separator has.
func (s *Sorted) keyStart(leaf []byte) []byte {
	var e Entry
	if e.cut(leaf); e.Tail.IsStored() && len(e.Key) < maxSeparator {
		part := s.rows.Get(e.Tail.first)
		return append(e.Key, part[:min(len(part), maxSeparator)]...)
	}
	return e.Key
}

// Delete removes a key, and returns its entry.
func (s *Sorted) Delete(key []byte) (old Entry, found bool) {
	var at spot
	if found = s.find(&at, key); found {
		s.remove(&at.Path, at.from, at.to, 1)
	}
	return at.entry, found
}

// DeleteRanks removes count entries from a rank on. It shows each to gone first, unless that is nil.
func (s *Sorted) DeleteRanks(rank, count int, gone func(*Entry)) {
	var p Path
	var e Entry
	for count = min(count, s.count-rank); count > 0; {
		index := s.Seek(&p, rank)
		n := min(count, p.Count()-index)
		if count -= n; gone == nil && n == p.Count() {
			s.Replace(&p)
			continue
		}
		if count > 0 {
			p.ReadAhead(1)
		}
		leaf := p.Leaf()
		from := skip(leaf, index)
		rest := leaf[from:]
		for range n {
			if rest = e.cut(rest); gone != nil {
				gone(&e)
			}
		}
		s.rows.Spend(time.Duration(index+n) * work.Visit)
		s.remove(&p, from, len(leaf)-len(rest), n)
	}
}

// remove takes some entries out of a leaf, and joins what is left with a neighbour if it is little.
func (s *Sorted) remove(p *Path, from, to, entries int) {
	leaf, count := p.Leaf(), p.Count()-entries
	if count == 0 {
		s.Replace(p)
		return
	}
	data := leaf[to:]
	if from > 0 {
		data = append(append(s.rows.Buffer(len(leaf)-(to-from)), leaf[:from]...), data...)
	}
	s.Replace(p, Leaf{Data: data, Count: count})
	if len(data) < sortedLeaf/4 && (p.HasSibling(1) || p.HasSibling(-1) && p.Previous()) {
		s.JoinNext(p, sortedLeaf*7/8)
	}
}

// JoinNext makes one leaf of a path's and its next sibling, unless that would be longer than limit.
// It is for leaves that are just their elements in a row. The path is invalid afterwards.
func (t *Tree) JoinNext(p *Path, limit int) {
	next := *p
	if next.Next(); len(p.Leaf())+len(next.Leaf()) <= limit {
		data := append(append(t.rows.Buffer(len(p.leaf)+len(next.leaf)), p.leaf...), next.leaf...)
		t.Replace(p, Leaf{Data: data, Count: p.Count() + next.Count()})
		t.Replace(&next)
	}
}

// Ascend yields the entries from a rank on. The tree must not change meanwhile, and each entry is overwritten by the next.
func (s *Sorted) Ascend(rank int) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		if rank >= s.count {
			return
		}
		var p Path
		var e Entry
		index := s.Seek(&p, rank)
		for rest := p.Leaf()[skip(p.Leaf(), index):]; ; rest = p.Leaf() {
			s.rows.Spend(2 * work.OfBytes(len(rest)))
			for len(rest) > 0 {
				if rest = e.cut(rest); !yield(&e) {
					return
				}
			}
			if !p.Next() {
				return
			}
			p.ReadAhead(1)
		}
	}
}

// Descend is Ascend from a rank down to 0.
func (s *Sorted) Descend(rank int) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		if rank < 0 || s.count == 0 {
			return
		}
		var p Path
		var e Entry
		starts := make([]int32, 0, 64)
		for last := s.Seek(&p, min(rank, s.count-1)); ; last = p.Count() - 1 {
			leaf := p.Leaf()
			s.rows.Spend(4 * work.OfBytes(len(leaf)))
			for rest := leaf; len(starts) <= last; rest = e.cut(rest) {
				starts = append(starts, int32(len(leaf)-len(rest)))
			}
			for ; len(starts) > 0; starts = starts[:len(starts)-1] {
				if e.cut(leaf[starts[len(starts)-1]:]); !yield(&e) {
					return
				}
			}
			if !p.Previous() {
				return
			}
			p.ReadAhead(-1)
		}
	}
}
