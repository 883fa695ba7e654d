package session

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// guest is what one client of a forwarding node watches.
type guest struct {
	watches watches
	// seen is the number of its WATCH commands that have run here without a gap.
	seen uint32
}

// lend makes a guest's watches the session's own while run runs.
func (c *session) lend(g *guest, run func()) {
	c.relay.watchedKeys -= len(g.watches.list)
	c.relay.watchedBytes -= g.watches.bytes
	c.watches = g.watches
	run()
	g.watches, c.watches = c.watches, watches{}
	c.relay.watchedKeys += len(g.watches.list)
	c.relay.watchedBytes += g.watches.bytes
}

func (c *session) relayWatch(r request, m *forward.Message, cmd *command.Command, args [][]byte) {
	if c.relay.watchedKeys >= maxGuests*maxWatches || c.relay.watchedBytes >= maxGuests*maxWatchedBytes {
		c.fail(r, fmt.Sprintf("ERR this node's clients watch more than the limit of %d keys, or of %d bytes of them, on one primary",
			maxGuests*maxWatches, maxGuests*maxWatchedBytes))
		return
	}
	g := c.relay.guests[m.Watch]
	if g == nil {
		g = new(guest)
	}
	c.lend(g, func() {
		if !c.watch(r, cmd, args) {
			return
		}
		if c.relay.guests[m.Watch] = g; m.Watched == g.seen+1 {
			g.seen++
		}
	})
}

func (c *session) relayUnwatch(f opencluster.Frame) {
	in := opencluster.NewReader(f.Payload)
	c.dropGuest(forward.WatchID(in.Long()))
}

func (c *session) dropGuest(id forward.WatchID) {
	if g := c.relay.guests[id]; g != nil {
		c.lend(g, c.unwatch)
		delete(c.relay.guests, id)
	}
}

func (c *session) relayTransaction(r request, m *forward.Message) {
	var t command.Transaction
	for text := m.Body; len(text) > 0; {
		args, rest, ok := c.nextInFrame(r.frame(), text)
		if !ok {
			return
		}
		cmd, slot, problem := c.set.runner.Prepare(&c.client, args)
		if text = rest; problem == "" {
			problem = t.Add(cmd, slot, args)
		}
		if problem != "" {
			c.fail(r, command.Aborted(problem))
			return
		}
	}
	if !t.HasKeys {
		t.Slot = m.Slot
	}
	switch g := c.relay.guests[m.Watch]; {
	case m.Watch == 0:
		c.runTransaction(r, &t, m.Durability)
	case g != nil && g.seen == m.Watched:
		c.lend(g, func() { c.runTransaction(r, &t, m.Durability) })
	default:
		// Some of the keys were watched elsewhere, or not at all, so they may have changed.
		out := c.out()
		*out = r.seal(c.client.Version.AppendNullArray(r.begin(*out)), len(*out))
	}
}
