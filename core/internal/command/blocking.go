package command

import (
	"bytes"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Waits is the blocking commands of one connection.
type Waits interface {
	// Len counts those that have found nothing, and Size the bytes that they tie up.
	Len() int
	Size() int
	// Unblock ends the one that holds the connection up, as if by its timeout or with an error.
	Unblock(withError bool) (found bool)
	Close()
}

// Blocked returns the number of the client's commands that wait for a key.
func (c *Client) Blocked() int {
	if c.Waits == nil {
		return 0
	}
	return c.Waits.Len()
}

// Awaits returns the kind of value that a Blocking command waits for.
func (c *Command) Awaits() store.Kind {
	switch c.Group {
	case "list":
		return store.List
	case "sorted-set":
		return store.SortedSet
	}
	return store.Stream
}

// MayWait is false for a call that has a Problem, or is sure not to Block.
func (c *Call) MayWait() bool {
	return c.Problem == "" && c.Is(trait.Blocking) &&
		(c.Awaits() != store.Stream || slices.ContainsFunc(c.Args, func(arg []byte) bool { return phrase.Is(arg, "block") }))
}

// moves reports whether the second key of a Blocking command is where it puts what it has waited for.
func (c *Command) moves() bool { return c.Keys.Last == 2 }

// Awaited returns the keys that a call which has blocked waits for.
func (c *Call) Awaited() (keys [][]byte) {
	if c.moves() {
		return c.Args[1:2]
	}
	c.Keys.Each(c.Args, func(key []byte) { keys = append(keys, key) })
	return keys
}

// Retry says that the call which runs next has blocked before. It then overlooks awaited
// keys of another kind, as Redis does. If it blocks again it changes nothing, and so wakes nobody.
func (s *Scope) Retry(call *Call) { s.retried = call }

func (c *Call) overlooks(key []byte, kind store.Kind) bool {
	return kind != c.Awaits() && (!c.moves() || bytes.Equal(key, c.Args[1]))
}
