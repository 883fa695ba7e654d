package sets

import (
	"encoding/binary"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// MaxSorted is the number of members up to which a set of integers is listed in their order.
	MaxSorted = 512
	// inTable is the head's flag.
	inTable = 1
	// maxDigits is the length of the longest integer.
	maxDigits = 20
)

// Set is one as a command has opened it. Each member that it returns is valid until the request ends.
type Set struct {
	c   command.Collection
	ctx *command.Context
	key []byte
	// One of these two is empty.
	integers integers
	table    hashtable.Table
}

// Open reads the set under a key, which is empty if there is none.
func (s *Set) Open(ctx *command.Context, key []byte) (wrongType bool) {
	s.ctx, s.key, s.integers = ctx, key, integers{}
	s.c, wrongType = ctx.Open(key, store.Set)
	if s.table.Init(s.c.Rows, limits.Packed); s.isTable() {
		s.table.Cut(s.c.Body)
		s.table.Warm(ctx.Ahead(key), 0)
	} else if s.c.Found {
		s.integers.count, s.integers.data = collection.CutCount(s.c.Body)
	}
	return wrongType
}

// New makes it an empty set that is to replace whatever a key holds. If it is never saved, it needs no key.
func (s *Set) New(ctx *command.Context, key []byte) {
	*s = Set{c: ctx.New(key, store.Set), ctx: ctx, key: key}
	s.table.Init(s.c.Rows, limits.Packed)
}

// Copy is New with the members of a set that HasRows, whose rows it takes over as they are.
func (s *Set) Copy(source *Set, key []byte) {
	s.New(source.ctx, key)
	s.c.Rows = source.c.Copy()
	s.table.Init(s.c.Rows, limits.Packed)
	s.table.Cut(source.c.Body)
}

// HasRows reports whether the set is too large for its head, and for its members to be listed in order.
func (s *Set) HasRows() bool { return !s.table.IsPacked() && s.Len() > MaxSorted }

// Save stores the set, or deletes its key if it is empty. It comes once, after the last change.
func (s *Set) Save() {
	switch {
	case s.Len() == 0:
		remove.Key(s.ctx, s.key)
	case s.isTable():
		s.c.Save(s.table.Append(s.c.Start(s.table.Room())))
	default:
		head := s.c.Start(binary.MaxVarintLen16 + len(s.integers.data))
		s.c.Save(append(collection.AppendUint(head, s.integers.count), s.integers.data...))
	}
}

func (s *Set) isTable() bool { return s.c.Flags&inTable != 0 }

// Len returns the number of members.
func (s *Set) Len() int { return s.integers.count + s.table.Len() }

// ReadAhead is for a loop over some members that has come to a place among them.
func (s *Set) ReadAhead(members [][]byte, at int) { s.table.ReadAhead(members, at, 1) }

// Has reports whether a string is a member.
func (s *Set) Has(member []byte) bool {
	if s.isTable() {
		var slot hashtable.Slot
		return s.table.Find(&slot, member)
	}
	n, isInteger := resp.ParseInt(member)
	_, found := s.integers.find(s.c.Rows, n)
	return isInteger && found
}

// Add reports whether the member is new. It may keep it until the request ends.
func (s *Set) Add(member []byte) bool {
	if !s.isTable() {
		if n, isInteger := resp.ParseInt(member); isInteger {
			return s.addInteger(n)
		}
		s.makeTable()
	}
	var slot hashtable.Slot
	if s.table.Find(&slot, member) {
		return false
	}
	s.table.Set(&slot, nil)
	return true
}

func (s *Set) addInteger(n int64) bool {
	g, found := s.integers.find(s.c.Rows, n)
	if found {
		return false
	}
	if s.integers.insert(s.c.Rows, g, n); s.integers.count > MaxSorted || len(s.integers.data) > limits.Packed {
		s.makeTable()
	}
	return true
}

func (s *Set) makeTable() {
	old := s.integers
	s.c.Flags, s.integers = inTable, integers{}
	for n := range old.all() {
		s.Add(s.format(n))
	}
}

func (s *Set) format(n int64) []byte { return strconv.AppendInt(s.c.Buffer(maxDigits), n, 10) }

// Remove reports whether it was a member.
func (s *Set) Remove(member []byte) bool {
	if s.isTable() {
		var slot hashtable.Slot
		if s.table.Find(&slot, member) {
			s.table.Delete(&slot)
		}
		return slot.Found
	}
	n, isInteger := resp.ParseInt(member)
	g, found := s.integers.find(s.c.Rows, n)
	if isInteger && found {
		s.integers.remove(s.c.Rows, g)
	}
	return isInteger && found
}

// Pop removes some member of a set that has one.
func (s *Set) Pop() []byte {
	if !s.isTable() {
		g := s.integers.seek(s.c.Rows, collection.Draw(s.ctx.Random(), s.Len()))
		s.integers.remove(s.c.Rows, g)
		return s.format(g.at)
	}
	var slot hashtable.Slot
	s.table.Sample(&slot, s.ctx.Random())
	member := s.c.Load(slot.Key)
	s.table.Delete(&slot)
	return member
}
