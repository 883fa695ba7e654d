package replica

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

const (
	// busyCommands a second make a node put its clients before a copy that can wait.
	busyCommands = 5000
	// It then sends small chunks, at about busyCopyRate bytes a second.
	busyChunk    = 16 << 10
	busyCopyRate = 20 << 20
)

// demand says whether clients keep the node busy.
type demand struct {
	commands int
	busy     bool
}

func (d *demand) tick(heartbeat time.Duration) {
	d.busy, d.commands = time.Duration(d.commands)*time.Second >= busyCommands*heartbeat, 0
}

// yields reports whether the bucket's copy gives way to clients. One that only
// evens out the load does. A repair or a drain does not.
func (r *replica) yields() bool {
	outgoing := r.set.mesh.Map.Member(r.entry.Move.Outgoing)
	return r.set.demand.busy && outgoing != nil && outgoing.TakesCopies()
}

func (r *replica) chunkSize() int {
	if r.yields() {
		return busyChunk
	}
	return limits.Chunk
}

// chunkPause is the time to leave to clients after a chunk.
func (r *replica) chunkPause(size int) time.Duration {
	if !r.yields() {
		return 0
	}
	return time.Duration(min(size, limits.Chunk)) * time.Second / busyCopyRate
}
