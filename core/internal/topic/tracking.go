package topic

import "github.com/hashmask-kv/hashmask/core/hashmask"

// Recorder remembers who has read a key of a leaf, or with nil only that the leaf was read from. It copies the key.
type Recorder interface {
	Record(id uint64, leaf hashmask.Leaf, key []byte)
}

// Tracking is what CLIENT TRACKING has turned on.
type Tracking struct {
	Recorder Recorder
	// ID is the number that its node knows it by. Redirect is a client's, or 0.
	ID       uint64
	Redirect int64
	// Prefixes is sorted, and has at least one with Broadcast.
	Prefixes                         []string
	Broadcast, OptIn, OptOut, NoLoop bool
	// Caching follows CLIENT CACHING, and Broken the end of the client that was redirected to.
	Caching, Broken bool
	// Several says that the last read was one of a transaction or a script.
	Several bool
}

// Records reports whether the running request's reads are tracked.
func (t *Tracking) Records() bool { return (!t.OptIn || t.Caching) && (!t.OptOut || !t.Caching) }
