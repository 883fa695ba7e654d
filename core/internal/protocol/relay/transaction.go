package relay

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/opencluster"
	"github.com/hashmask-kv/hashmask/core/internal/watch"
)

// What a forwarding node's clients may watch together.
const maxWatches, maxWatchedBytes = 16 * limits.Watches, 16 * limits.WatchedBytes

// watcher is a client of the forwarding node that watches keys.
type watcher struct {
	watches watch.Set
	// seen is the number of its WATCH commands that have run here without a gap.
	seen uint32
	// link is the one that it began on and ends with. That has counted these keys and bytes.
	link        *Protocol
	keys, bytes int
}

// Watchers holds the clients of forwarding nodes that watch keys.
type Watchers map[forward.WatchID]*watcher

// count brings its link's totals up to date.
func (w *watcher) count() {
	keys, bytes := w.watches.Size()
	w.link.watchedKeys, w.link.watchedBytes = w.link.watchedKeys+keys-w.keys, w.link.watchedBytes+bytes-w.bytes
	w.keys, w.bytes = keys, bytes
}

func (p *Protocol) watcherOf(m *forward.Message) *watcher {
	if m.Roaming {
		return p.everyones[m.Watch]
	}
	return p.watchers[m.Watch]
}

func (p *Protocol) watch(r perform.Request, m *forward.Message, call *command.Call) {
	if p.watchedKeys >= maxWatches || p.watchedBytes >= maxWatchedBytes {
		p.conn.Fail(r, fmt.Sprintf("ERR this node's clients watch more than the limit of %d keys, or of %d bytes of them, on one primary",
			maxWatches, maxWatchedBytes))
		return
	}
	w := p.watcherOf(m)
	if w == nil {
		w = &watcher{link: p}
		if p.watchers[m.Watch] = w; m.Roaming {
			p.everyones[m.Watch] = w
		}
	}
	defer w.count()
	if p.conn.WatchHere(r, call, &w.watches) && m.Watched == w.seen+1 {
		w.seen++
	}
}

func (p *Protocol) unwatch(id forward.WatchID) {
	if w := p.watchers[id]; w != nil {
		p.conn.DropWatches(&w.watches)
		w.count()
		if delete(p.watchers, id); p.everyones[id] == w {
			delete(p.everyones, id)
		}
	}
}

// Close implements [session.Closer].
func (p *Protocol) Close() {
	for id := range p.watchers {
		p.unwatch(id)
	}
}

func (p *Protocol) runTransaction(r perform.Request, m *forward.Message) {
	c := p.conn
	var t command.Transaction
	for text := m.Body; len(text) > 0; {
		args, rest, ok := p.NextCommand(opencluster.FrameOf(r), text)
		if !ok {
			return
		}
		var call command.Call
		if c.Runner.Prepare(&call, &c.Client, args); call.Problem == "" {
			call.Problem = p.Queue(&t, &call)
		}
		if text = rest; call.Problem != "" {
			c.Fail(r, phrase.Aborted(call.Problem))
			return
		}
	}
	if t.Bind(m.Slot); !t.HasKeys {
		t.Slot = m.Slot
	}
	switch w := p.watcherOf(m); {
	case m.Watch == 0:
		c.Exec(r.RequestID, &t, m.Durability)
	case w != nil && w.seen == m.Watched:
		c.ExecHere(r, &t, &w.watches, m.Durability)
	default:
		// Some of the keys were watched elsewhere, or not at all, so they may have changed.
		c.Reply(r, c.Client.Version.AppendNullArray)
	}
}
