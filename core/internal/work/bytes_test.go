package work

import (
	"bytes"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestALargeBufferIsClearedInShortSteps(t *testing.T) {
	for _, room := range []int{100, 1 << 20, 1<<20 + 1, 16 << 20} {
		// This leaves the allocator some memory that is not zeros.
		runtime.KeepAlive(bytes.Repeat([]byte{1}, room))
		runtime.GC()
		var m Meter
		buf := Spend(func(cost time.Duration) { m.Add(cost); m.Begin() }).Allocate(room)
		assert.Empty(t, buf)
		assert.Equal(t, room, bytes.Count(buf[:cap(buf)], []byte{0}))
		assert.Less(t, m.Longest(), DefaultTurn/4)
		assert.GreaterOrEqual(t, m.Total(), OfAllocation(room))
	}
}
