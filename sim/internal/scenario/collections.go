package scenario

import (
	"fmt"
	"slices"
	"strings"
)

// Collections is a set of the types that the clients keep in rows.
type Collections uint8

// The types. A string is among them, since it is kept in rows once it is long.
const (
	Lists Collections = 1 << iota
	Sets
	SortedSets
	Streams
	Hashes
	Strings

	// Awaited are those on which a client can block.
	Awaited = Lists | SortedSets | Streams
)

var collectionNames = []string{"lists", "sets", "sorted-sets", "streams", "hashes", "strings"}

// Each returns the types in the set, one by one.
func (c Collections) Each() (each []Collections) {
	for one := Lists; one <= Strings; one <<= 1 {
		if c&one != 0 {
			each = append(each, one)
		}
	}
	return each
}

func (c Collections) String() string {
	var names []string
	for i, name := range collectionNames {
		if c&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	if c == 0 {
		return "none"
	}
	return strings.Join(names, ",")
}

func (c *Collections) parse(word string) error {
	if *c = 0; word == "none" {
		return nil
	}
	for name := range strings.SplitSeq(word, ",") {
		i := slices.Index(collectionNames, name)
		if i < 0 {
			return fmt.Errorf("%q is not one of %s; put only commas between several", name, list(collectionNames))
		}
		*c |= 1 << i
	}
	return nil
}
