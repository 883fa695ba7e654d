package session

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// prefetching is room for the keys of the next few requests, whose cache misses
// then overlap. They are only guessed: nothing that is found has any other effect.
type prefetching struct {
	probes [limits.WarmKeys]store.Probe
	// args is enough for the commands that are short enough to be worth it.
	args [8][]byte
}

// prefetch returns how much of data it has looked at.
func (s *Session) prefetch(data []byte) (seen int) {
	if s.prefetcher == nil {
		return len(data)
	}
	room, ahead := &s.set.prefetching, &s.set.host.Ahead
	probes, operands := room.probes[:0], (*host.Operands)(room.args[2:])
	ahead.Reset()
	for left := cap(probes); left > 0 && seen < len(data); left-- {
		*operands = host.Operands{}
		key, in, n := s.prefetcher.Peek(data[seen:], room.args[:])
		if n == 0 {
			seen = len(data)
			break
		}
		if seen += n; seen == len(data) && len(probes) == 0 {
			break // One key has nothing to overlap with.
		}
		// A key that repeats is warm already, and is likely to be a collection's.
		if last := len(probes) - 1; last >= 0 && bytes.Equal(key, probes[last].Key) {
			ahead.Add(key, *operands)
		} else {
			probes = append(probes, store.Probe{Leaf: in.SlotOf(key).Hash().Leaf(), Space: in.Space(), Key: key})
		}
	}
	if len(probes) > 1 {
		s.set.data.Warm(probes)
	}
	clear(probes)
	clear(room.args[:])
	return seen
}
