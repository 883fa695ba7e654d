package topic

import "strings"

// Class is a set of the letters of notify-keyspace-events. Its bits are part of the cluster map.
type Class uint16

// The classes, in the order of letters.
const (
	Generic Class = 1 << iota
	String
	List
	Set
	Hash
	Sorted
	Expired
	Evicted
	Stream
	Module
	New
	// Keyspace and Keyevent choose the channels on which the others are announced.
	Keyspace
	Keyevent
	Miss

	// all is the letter A.
	all = New - 1
)

const letters = "g$lshzxetdnKEm"

// ParseClasses reports false for a letter that is none.
func ParseClasses(text []byte) (classes Class, ok bool) {
	for _, letter := range text {
		switch i := strings.IndexByte(letters, letter); {
		case letter == 'A':
			classes |= all
		case i < 0:
			return 0, false
		default:
			classes |= 1 << i
		}
	}
	return classes, true
}

func (c Class) String() string {
	var text []byte
	if c&all == all {
		// Redis leaves n out here too.
		text, c = append(text, 'A'), c&^(all|New)
	}
	for i := range len(letters) {
		if c&(1<<i) != 0 {
			text = append(text, letters[i])
		}
	}
	return string(text)
}

// Heard returns the classes, or none if they name no channel.
func (c Class) Heard() Class {
	if c&(Keyspace|Keyevent) == 0 {
		return 0
	}
	return c
}
