package scores

import (
	"iter"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

const (
	// indexed is the flag of a head that has a table.
	indexed = 1
	// batch is the number of members whose buckets are asked of the disk together.
	batch = 32
)

// Set is a key's sorted set, as one command has opened it. A key that does not exist has an empty one.
type Set struct {
	ctx     *command.Context
	key     []byte
	stored  command.Collection
	order   collection.Sorted
	index   hashtable.Table
	scratch []byte
	// replaces says that it was started by Replace.
	changed, replaces bool
}

// Element is a member with its score.
type Element struct {
	Score float64
	// Member is for Set.Load.
	Member collection.Text
}

// Open reads a key. A set that is changed must be opened only once.
func (s *Set) Open(ctx *command.Context, key []byte) (wrongType bool) {
	stored, wrongType := ctx.Open(key, store.SortedSet)
	if s.init(ctx, key, stored); stored.Found {
		if rest := s.order.Cut(stored.Body); s.IsIndexed() {
			s.index.Cut(rest)
		}
	}
	return wrongType
}

// Replace starts an empty set, which Save puts in the place of whatever a key holds.
func (s *Set) Replace(ctx *command.Context, key []byte) {
	s.init(ctx, key, ctx.New(key, store.SortedSet))
	s.changed, s.replaces = true, true
}

func (s *Set) init(ctx *command.Context, key []byte, stored command.Collection) {
	s.ctx, s.key, s.stored, s.scratch, s.changed, s.replaces = ctx, key, stored, nil, false, false
	s.order.Init(stored.Rows, limits.Packed)
	s.index.Init(stored.Rows, 0)
}

// Save stores the set if it has changed, or deletes its key if that has left it empty. It announces
// that as an event, and ends the set's use.
func (s *Set) Save(event string) {
	if !s.changed {
		return
	}
	if s.Len() > 0 || !s.replaces {
		s.ctx.Notify(command.SortedEvent, event, s.key)
	}
	switch {
	case s.Len() == 0:
		remove.Key(s.ctx, s.key)
		return
	case s.IsIndexed() && s.order.IsPacked() && !s.hasLongMember():
		s.index.Free()
		s.stored.Flags &^= indexed
	}
	head := s.order.Append(s.stored.Start(s.order.Room() + s.index.Room()))
	if s.IsIndexed() {
		head = s.index.Append(head)
	}
	s.stored.Save(head)
}

func (s *Set) hasLongMember() bool {
	for e := range s.order.Ascend(0) {
		if e.Tail.IsStored() {
			return true
		}
	}
	return false
}

// Len returns the number of members.
func (s *Set) Len() int { return s.order.Len() }

// IsIndexed reports whether the set has rows.
func (s *Set) IsIndexed() bool { return s.stored.Flags&indexed != 0 }

// Load returns an element's member in one piece.
func (s *Set) Load(member collection.Text) []byte { return s.stored.Load(member) }

// keyOf returns a key of the tree, which is valid until the next call.
func (s *Set) keyOf(score float64, member []byte) []byte {
	if len(member) > hashtable.InlineKey {
		return s.ctx.Spend.Append(encode(s.stored.Buffer(scoreRoom+len(member)), score), member)
	}
	if s.scratch == nil {
		s.scratch = s.stored.Buffer(scoreRoom + hashtable.InlineKey)
	}
	return append(encode(s.scratch, score), member...)
}

// Place is where a member is in a set, or would be. It is valid until the set changes.
type Place struct {
	// Score is set if Found.
	Score  float64
	Found  bool
	member []byte
	slot   hashtable.Slot
}

// ReadAhead is for a loop that looks for every step'th of some members, and has come to a place among them.
func (s *Set) ReadAhead(members [][]byte, at, step int) { s.index.ReadAhead(members, at, step) }

// Find looks for a member, and reports whether it is Found.
func (s *Set) Find(p *Place, member []byte) bool {
	if p.member, p.Score, p.Found = member, 0, false; s.IsIndexed() {
		if p.Found = s.index.Find(&p.slot, member); p.Found {
			p.Score, _ = decode(p.slot.Value)
		}
		return p.Found
	}
	p.Found = s.order.FindEnd(member, func(key []byte) bool {
		score, rest := decode(key)
		if len(rest) == len(member) {
			p.Score = score
		}
		return len(rest) == len(member)
	})
	return p.Found
}

// Score returns a member's.
func (s *Set) Score(member []byte) (_ float64, found bool) {
	var p Place
	s.Find(&p, member)
	return p.Score, p.Found
}

// Rank returns that of a member that was Found.
func (s *Set) Rank(p *Place) int {
	rank, _ := s.order.Rank(s.keyOf(p.Score, p.member))
	return rank
}

// Put gives a score, which is not NaN, to the member that was looked for.
func (s *Set) Put(p *Place, score float64) {
	if s.changed = true; !s.IsIndexed() && len(p.member) > hashtable.InlineKey {
		s.buildIndex()
		s.Find(p, p.member)
	}
	if p.Found {
		s.order.Delete(s.keyOf(p.Score, p.member))
	}
	var tail collection.Text
	key := s.keyOf(score, p.member)
	if s.IsIndexed() {
		tail = s.index.Set(&p.slot, key[:len(key)-len(p.member)])
	}
	if s.order.Put(key, tail, nil); !s.IsIndexed() && !s.order.IsPacked() {
		s.buildIndex()
	}
}

// Add is Put for a member that the set lacks.
func (s *Set) Add(member []byte, score float64) {
	p := Place{member: member}
	if s.IsIndexed() {
		s.Find(&p, member)
	}
	s.Put(&p, score)
}

func (s *Set) buildIndex() {
	var slot hashtable.Slot
	for e := range s.order.Ascend(0) {
		_, member := decode(e.Key)
		s.index.Find(&slot, member)
		s.index.Set(&slot, e.Key[:len(e.Key)-len(member)])
	}
	s.stored.Flags |= indexed
}

// Remove deletes a member that was Found.
func (s *Set) Remove(p *Place) {
	// The tree may read a long member, which the index then frees.
	s.order.Delete(s.keyOf(p.Score, p.member))
	if s.changed = true; s.IsIndexed() {
		s.index.Delete(&p.slot)
	}
}

// RemoveRanks deletes those from one up to another, which is left.
func (s *Set) RemoveRanks(from, to int) {
	if from >= to {
		return
	}
	switch s.changed = true; {
	case to-from == s.Len():
		s.Replace(s.ctx, s.key)
		s.replaces = false
	case !s.IsIndexed():
		s.order.DeleteRanks(from, to-from, nil)
	default:
		for ; from < to; to -= batch {
			s.removeIndexed(from, min(to-from, batch))
		}
	}
}

func (s *Set) removeIndexed(rank, count int) {
	if count == batch {
		for e := range s.Range(rank, rank+count, false) {
			s.index.Prefetch(e.Member.Inline)
		}
	}
	var slot hashtable.Slot
	s.order.DeleteRanks(rank, count, func(e *collection.Entry) {
		if !s.index.Find(&slot, s.Load(elementOf(e).Member)) {
			panic(collection.Incomplete)
		}
		s.index.Delete(&slot)
	})
}

func elementOf(e *collection.Entry) Element {
	score, member := decode(e.Key)
	if e.Tail.IsStored() {
		return Element{score, e.Tail}
	}
	return Element{score, collection.Text{Inline: member}}
}

// Range yields the elements from one rank up to another, which is left out, or the same ones
// in reverse. It counts its own work. The set must not change meanwhile.
func (s *Set) Range(from, to int, reverse bool) iter.Seq[Element] {
	return func(yield func(Element) bool) {
		left := to - from
		each := func(e *collection.Entry) bool {
			if left--; !yield(elementOf(e)) {
				left = 0
			}
			return left > 0
		}
		switch {
		case left <= 0:
		case reverse:
			s.order.Descend(to - 1)(each)
		default:
			s.order.Ascend(from)(each)
		}
		// A reply has promised them all.
		collection.Expect(left <= 0)
	}
}

// All is Range for the whole set, in order.
func (s *Set) All() iter.Seq[Element] { return s.Range(0, s.Len(), false) }

// At returns the element of a rank that exists.
func (s *Set) At(rank int) Element {
	for e := range s.order.Ascend(rank) {
		return elementOf(e)
	}
	panic(collection.Incomplete)
}
