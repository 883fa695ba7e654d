package command

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
)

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
}

// Records reports whether the running request's reads are tracked.
func (t *Tracking) Records() bool { return (!t.OptIn || t.Caching) && (!t.OptOut || !t.Caching) }

// noteRead follows a command that only reads its keys.
func (c *Context) noteRead(keys *Keys, args [][]byte) {
	t := c.client.Tracking
	keys.Each(args, func(key []byte) {
		if c.runner.Events&topic.Miss != 0 && !c.Exists(key) {
			c.notify("keymiss", key)
		}
		if t == nil || !t.Records() {
			return
		}
		leaf := c.database.SlotOf(key).Hash().Leaf()
		if t.Broadcast {
			key = nil
		} else if key == nil {
			key = []byte{}
		}
		t.Recorder.Record(t.ID, leaf, key)
		c.Spend(0)
	})
}
