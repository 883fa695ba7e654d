package command

import (
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// noteRead follows a command that only reads its keys.
func (c *Context) noteRead(keys *trait.Keys, args [][]byte) {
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
		t.Several = c.several
		t.Recorder.Record(t.ID, leaf, key)
		c.Spend(0)
	})
}
