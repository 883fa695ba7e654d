package host

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Operands are the two arguments after a command's key, with nil for one that it lacks.
type Operands = [2][]byte

// Ahead has commands of a pipeline that may share a key, so that the first of them can overlap the cache
// misses of the rest. They are only guessed. The bytes are the input's, and are dropped with that.
type Ahead struct {
	keys     [limits.WarmKeys][]byte
	operands [limits.WarmKeys]Operands
	// left of the added ones have not been taken.
	added, left int
	taken       [limits.WarmKeys]Operands
}

// Add notes one of at most limits.WarmKeys commands.
func (a *Ahead) Add(key []byte, operands Operands) {
	a.keys[a.left], a.operands[a.left] = key, operands
	a.added, a.left = a.added+1, a.left+1
}

// Take returns the operands of the commands on a key, once. They are valid until the next call.
func (a *Ahead) Take(key []byte) []Operands {
	if a.left == 0 {
		return nil
	}
	return a.take(key)
}

func (a *Ahead) take(key []byte) []Operands {
	taken, kept := a.taken[:0], 0
	for i := range a.left {
		if bytes.Equal(a.keys[i], key) {
			taken = append(taken, a.operands[i])
		} else {
			a.keys[kept], a.operands[kept] = a.keys[i], a.operands[i]
			kept++
		}
	}
	a.left = kept
	return taken
}

// Reset forgets them all.
func (a *Ahead) Reset() {
	if a.added > 0 {
		*a = Ahead{}
	}
}
