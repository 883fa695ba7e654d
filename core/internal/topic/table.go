package topic

import (
	"bytes"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// Kind is what can be subscribed to.
type Kind uint8

// The kinds. A message goes to a Channel or to a Shard channel, and patterns match only the first.
const (
	Channel Kind = iota
	Pattern
	Shard
	Kinds
)

// Overhead is about what a name takes in a table, or a message in a queue, beside its bytes.
const Overhead = 160

// Holder is a member that has subscribers.
type Holder struct {
	Member      clustermap.MemberID
	Subscribers int
}

// Entry is a name that has subscribers. Only its table changes it.
type Entry struct {
	// Name and Text are the same.
	Name    []byte
	Text    string
	Holders []Holder
	index   int
}

// Count returns the subscribers on a member, or with 0 on all. e may be nil.
func (e *Entry) Count(member clustermap.MemberID) (n int) {
	if e == nil {
		return 0
	}
	for _, h := range e.Holders {
		if member == 0 || h.Member == member {
			n += h.Subscribers
		}
	}
	return n
}

// Table says how many subscribers each name has on each member. The zero Table is empty.
type Table struct {
	byName [Kinds]map[string]*Entry
	lists  [Kinds][]*Entry
	// patterns counts those of each member, and patternBytes is the length of them all.
	patterns           map[clustermap.MemberID]int
	patternBytes, size int
}

// Find returns nil for a name without subscribers.
func (t *Table) Find(kind Kind, name []byte) *Entry { return t.byName[kind][string(name)] }

// Len returns the number of names of a kind.
func (t *Table) Len(kind Kind) int { return len(t.lists[kind]) }

// Size returns about the bytes that it takes.
func (t *Table) Size() int { return t.size }

// PatternBytes returns the length of all patterns together.
func (t *Table) PatternBytes() int { return t.patternBytes }

// HasPatterns reports whether a member has any.
func (t *Table) HasPatterns(member clustermap.MemberID) bool { return t.patterns[member] > 0 }

// Set records a member's subscribers to a name, which it copies.
func (t *Table) Set(kind Kind, name []byte, holder Holder) {
	e := t.Find(kind, name)
	if e == nil {
		e = t.add(kind, name)
	}
	i, change := slices.IndexFunc(e.Holders, func(h Holder) bool { return h.Member == holder.Member }), 0
	switch {
	case i >= 0 && holder.Subscribers > 0:
		e.Holders[i] = holder
	case i >= 0:
		e.Holders, change = slices.Delete(e.Holders, i, i+1), -1
	case holder.Subscribers > 0:
		e.Holders, change = append(e.Holders, holder), 1
	}
	if t.size += 16 * change; kind == Pattern {
		if t.patterns[holder.Member] += change; t.patterns[holder.Member] == 0 {
			delete(t.patterns, holder.Member)
		}
	}
	if len(e.Holders) == 0 {
		t.remove(kind, e)
	}
}

func (t *Table) add(kind Kind, name []byte) *Entry {
	if t.byName[kind] == nil {
		t.byName[kind] = map[string]*Entry{}
	}
	if t.patterns == nil {
		t.patterns = map[clustermap.MemberID]int{}
	}
	e := &Entry{Name: bytes.Clone(name), Text: string(name), index: len(t.lists[kind])}
	t.byName[kind][e.Text], t.lists[kind] = e, append(t.lists[kind], e)
	t.count(kind, e, 1)
	return e
}

func (t *Table) remove(kind Kind, e *Entry) {
	list := t.lists[kind]
	last := len(list) - 1
	list[e.index], list[last].index = list[last], e.index
	list[last], t.lists[kind] = nil, list[:last]
	if delete(t.byName[kind], e.Text); last == 0 {
		t.byName[kind], t.lists[kind] = nil, nil
	}
	t.count(kind, e, -1)
}

func (t *Table) count(kind Kind, e *Entry, sign int) {
	if t.size += sign * (Overhead + 2*len(e.Name)); kind == Pattern {
		t.patternBytes += sign * len(e.Name)
	}
}

// Walk goes through the entries of one kind while the table changes. It comes upon
// each that is there throughout, and upon some twice if others are removed meanwhile.
type Walk struct {
	table *Table
	kind  Kind
	left  int
}

// Walk starts one.
func (t *Table) Walk(kind Kind) Walk { return Walk{t, kind, t.Len(kind)} }

// Next returns nil at the end. It goes backwards, since a removal moves the last entry.
func (w *Walk) Next() *Entry {
	if w.left = min(w.left, w.table.Len(w.kind)); w.left == 0 {
		return nil
	}
	w.left--
	return w.table.lists[w.kind][w.left]
}
