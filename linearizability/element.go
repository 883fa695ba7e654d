package linearizability

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// Element is one part of a list, a set, a sorted set or a stream. An operation
// ignores the fields that its kind has no use for.
type Element struct {
	// Value is a list's element, a member, or what an entry of a stream holds.
	Value string
	Score float64
	ID    EntryID
	// Consumer is who a pending entry was last given to, and Deliveries how often it was given.
	Consumer   string
	Deliveries int64
}

// EntryID names an entry of a stream. The zero ID names none.
type EntryID struct{ Time, Sequence uint64 }

// ParseEntryID reads an ID such as "1700000000000-3".
func ParseEntryID(text string) (id EntryID, ok bool) {
	first, second, _ := strings.Cut(text, "-")
	var errs [2]error
	id.Time, errs[0] = strconv.ParseUint(first, 10, 64)
	id.Sequence, errs[1] = strconv.ParseUint(second, 10, 64)
	return id, errs == [2]error{} && id != EntryID{}
}

// String returns the ID as Valkey writes it.
func (id EntryID) String() string { return fmt.Sprintf("%d-%d", id.Time, id.Sequence) }

func (id EntryID) compare(other EntryID) int {
	return cmp.Or(cmp.Compare(id.Time, other.Time), cmp.Compare(id.Sequence, other.Sequence))
}

// End is one end of a list.
type End uint8

// The ends of a list.
const (
	// Left has index 0.
	Left End = iota + 1
	// Right has index -1.
	Right
)

var endNames = []string{Left: "left", Right: "right"}

// String returns the end's name in a history file.
func (e End) String() string { return nameOf(endNames, e) }

// columns says which fields of an element count. A file lists them in this order.
type columns uint8

const (
	idColumn columns = 1 << iota
	valueColumn
	scoreColumn
	// pendingColumns are the consumer and the deliveries.
	pendingColumns
)

// of returns e without the fields that do not count.
func (c columns) of(e *Element) (kept Element) {
	if c&idColumn != 0 {
		kept.ID = e.ID
	}
	if c&valueColumn != 0 {
		kept.Value = e.Value
	}
	if c&scoreColumn != 0 {
		kept.Score = e.Score
	}
	if c&pendingColumns != 0 {
		kept.Consumer, kept.Deliveries = e.Consumer, e.Deliveries
	}
	return kept
}

func (c columns) names() (names []string) {
	for i, some := range [][]string{{"id"}, {"value"}, {"score"}, {"consumer", "deliveries"}} {
		if c&(1<<i) != 0 {
			names = append(names, some...)
		}
	}
	return names
}

func (c columns) describe(e Element) string {
	var words []string
	if c&idColumn != 0 {
		words = append(words, e.ID.String())
	}
	if c&valueColumn != 0 {
		words = append(words, quote(e.Value))
	}
	if c&scoreColumn != 0 {
		words = append(words, fmt.Sprint("at ", e.Score))
	}
	if c&pendingColumns != 0 {
		words = append(words, fmt.Sprintf("with %s, delivery %d", quote(e.Consumer), e.Deliveries))
	}
	return strings.Join(words, " ")
}

func (c columns) describeAll(elements []Element) string {
	return "[" + listed(elements, ", ", c.describe) + "]"
}
