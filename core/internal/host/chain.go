package host

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Chain is bytes in parts, so that it grows and changes hands without a long copy.
// The zero Chain is empty.
type Chain struct {
	// Only a last part that the chain has allocated has spare capacity.
	parts [][]byte
	size  int
	// copied counts what was written since a part was added, and sizes the next part.
	copied int
}

// worthSharing is the length from which a part of its own costs less than a copy.
const worthSharing = 512

// Len returns the number of bytes.
func (c *Chain) Len() int { return c.size }

// Add appends bytes that nobody will change.
func (c *Chain) Add(part []byte) {
	if len(part) < worthSharing && c.size > 0 {
		c.Write(part)
	} else if len(part) > 0 {
		c.parts, c.size, c.copied = append(c.parts, slices.Clip(part)), c.size+len(part), 0
	}
}

// Write appends a copy.
func (c *Chain) Write(data []byte) {
	if len(data) == 0 {
		return
	}
	last := len(c.parts) - 1
	if last < 0 || cap(c.parts[last])-len(c.parts[last]) < len(data) {
		room := max(len(data), min(c.copied, limits.Piece))
		c.parts, last = append(c.parts, make([]byte, 0, room)), last+1
	}
	c.parts[last], c.size, c.copied = append(c.parts[last], data...), c.size+len(data), c.copied+len(data)
}

// Join appends another chain, which is not changed afterwards.
func (c *Chain) Join(other Chain) {
	for _, part := range other.parts {
		c.Add(part)
	}
}

// Truncate drops all but the first size bytes.
func (c *Chain) Truncate(size int) {
	for c.size > size {
		last := len(c.parts) - 1
		keep := len(c.parts[last]) - (c.size - size)
		if keep > 0 {
			c.parts[last], c.size = c.parts[last][:keep:keep], size
			return
		}
		c.size -= len(c.parts[last])
		c.parts[last], c.parts = nil, c.parts[:last]
	}
}

// Take removes some bytes from the start of a chain that has any, and at most most.
func (c *Chain) Take(most int) []byte {
	first := c.parts[0]
	if len(first) > most {
		first, c.parts[0] = first[:most], first[most:]
	} else {
		c.parts[0], c.parts = nil, c.parts[1:]
	}
	if c.size -= len(first); c.size == 0 {
		*c = Chain{}
	}
	return slices.Clip(first)
}

// AppendTo appends all of a chain that is known to be short.
func (c *Chain) AppendTo(dst []byte) []byte {
	for _, part := range c.parts {
		dst = append(dst, part...)
	}
	return dst
}

// ChainOf returns the chain of one part, which nobody will change.
func ChainOf(part []byte) (c Chain) {
	c.Add(part)
	return c
}
