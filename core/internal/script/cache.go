package script

import (
	"container/list"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Cache holds the scripts that were used last. The zero Cache is empty.
type Cache struct {
	byDigest map[Digest]*list.Element
	// byUse has the most recent in front.
	byUse  list.List
	memory int
}

// Get returns a script, which counts as a use of it, or nil.
func (c *Cache) Get(digest Digest) *Script {
	element := c.byDigest[digest]
	if element == nil {
		return nil
	}
	c.byUse.MoveToFront(element)
	return element.Value.(*Script)
}

// Add remembers a script, and forgets the least recently used ones to make room.
func (c *Cache) Add(s *Script) {
	if c.Get(s.Digest) != nil {
		return
	}
	for c.Len() > 0 && (c.Len() >= limits.CachedScripts || c.memory+s.Size() > limits.CachedScriptBytes) {
		oldest := c.byUse.Remove(c.byUse.Back()).(*Script)
		delete(c.byDigest, oldest.Digest)
		c.memory -= oldest.Size()
	}
	if c.byDigest == nil {
		c.byDigest = map[Digest]*list.Element{}
	}
	c.byDigest[s.Digest] = c.byUse.PushFront(s)
	c.memory += s.Size()
}

// Flush forgets all scripts.
func (c *Cache) Flush() { *c = Cache{} }

// Len returns the number of scripts.
func (c *Cache) Len() int { return len(c.byDigest) }

// Memory returns the sum of their sizes.
func (c *Cache) Memory() int { return c.memory }
