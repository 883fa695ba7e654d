package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// watchedKey counts what has happened to a key since anyone began to watch it.
type watchedKey struct {
	leaf     hashmask.Leaf
	key      string
	watchers int
	// clears counts the times that the whole leaf was deleted.
	changes, clears uint64
}

// watchedKeys holds the keys that any connection watches. It is nil until the
// first WATCH, so that a node whose clients use none does not observe its writes.
type watchedKeys map[hashmask.Leaf]map[string]*watchedKey

func (w watchedKeys) observe(leaf hashmask.Leaf, space store.Space, key []byte) {
	if len(w) == 0 || space != store.Named {
		return
	}
	// The empty key may come as nil too, so nil counts as a change to that one.
	if k := w[leaf][string(key)]; k != nil {
		k.changes++
	}
	if key == nil {
		for _, k := range w[leaf] {
			k.clears++
		}
	}
}

func (w watchedKeys) get(leaf hashmask.Leaf, key []byte) *watchedKey {
	k := w[leaf][string(key)]
	if k == nil {
		if w[leaf] == nil {
			w[leaf] = map[string]*watchedKey{}
		}
		k = &watchedKey{leaf: leaf, key: string(key)}
		w[leaf][k.key] = k
	}
	return k
}

func (w watchedKeys) release(k *watchedKey) {
	if k.watchers--; k.watchers > 0 {
		return
	}
	if delete(w[k.leaf], k.key); len(w[k.leaf]) == 0 {
		delete(w, k.leaf)
	}
}

// watch is a key as one connection's WATCH found it.
type watch struct {
	now      *watchedKey
	then     watchedKey
	existed  bool
	deadline time.Duration
	reign    clustermap.Epoch
}

func (w watch) changed() bool {
	return w.now.changes != w.then.changes || w.existed && w.now.clears != w.then.clears
}

// watches is what one connection watches.
type watches struct {
	list   []watch
	has    map[*watchedKey]bool
	bytes  int
	broken bool
}

func (w *watches) anyChanged() bool {
	w.broken = w.broken || slices.ContainsFunc(w.list, watch.changed)
	return w.broken
}

func (w *watches) roomFor(keys [][]byte) (problem string) {
	size := w.bytes
	for _, key := range keys {
		size += len(key)
	}
	if len(w.list)+len(keys) > maxWatches || size > maxWatchedBytes {
		return fmt.Sprintf("ERR more than the limit of %d watched keys, or of %d bytes of them", maxWatches, maxWatchedBytes)
	}
	return ""
}

func (w *watches) add(k *watchedKey, existed bool, deadline time.Duration) {
	if w.has[k] {
		return
	}
	if w.has == nil {
		w.has = map[*watchedKey]bool{}
	}
	k.watchers++
	w.has[k], w.bytes = true, w.bytes+len(k.key)
	w.list = append(w.list, watch{now: k, then: *k, existed: existed, deadline: deadline})
}

func (c *session) watch(r request, cmd *command.Command, args [][]byte) (watched bool) {
	s, problem := c.set, c.watches.roomFor(args[1:])
	if c.client.Transaction != nil {
		problem = "ERR WATCH inside MULTI is not allowed"
	}
	if problem != "" {
		c.fail(r, problem)
		return false
	}
	if s.watched == nil {
		s.watched = watchedKeys{}
		s.backend.Observe(s.watched.observe)
	}
	tx, verdict := s.backend.Open(r.leaf(), keyspace.Read)
	if verdict == keyspace.Serve && !cmd.Resident(tx, args) {
		verdict = abandon(tx)
	}
	if verdict != keyspace.Serve {
		c.turnAway(r, verdict)
		return false
	}
	before := len(c.watches.list)
	for _, key := range args[1:] {
		// Get comes first, so that deleting a key that had expired already is no change.
		item, found := tx.Get(store.Named, key)
		c.watches.add(s.watched.get(r.leaf(), key), found, item.Deadline)
	}
	ticket, held := tx.Finish()
	for i := before; i < len(c.watches.list); i++ {
		c.watches.list[i].reign = ticket.Reign
	}
	out := c.out()
	start := len(*out)
	if *out = r.seal(command.AppendOK(r.begin(*out)), start); held {
		c.hold(start, ticket, r)
	}
	return true
}

func (c *session) unwatch() {
	for _, w := range c.watches.list {
		c.set.watched.release(w.now)
	}
	if c.watches = (watches{}); c.forwarding.watch != nil {
		c.forwarding.watch.Release()
		c.forwarding.watch = nil
	}
}

// checkWatches reports whether every watched key is as it was, unless the verdict
// says that this cannot be told now. Only the primary sees changes, and it has
// been the primary throughout if it serves under the same reign.
func (c *session) checkWatches() (intact bool, _ keyspace.Verdict) {
	for i := range c.watches.list {
		w := &c.watches.list[i]
		tx, verdict := c.set.backend.Open(w.now.leaf, keyspace.Read)
		switch verdict {
		case keyspace.Serve:
		case keyspace.Elsewhere, keyspace.Lost:
			return false, keyspace.Serve
		default:
			return false, verdict
		}
		expired := w.existed && w.deadline != 0 && w.deadline <= tx.Now()
		if ticket, _ := tx.Finish(); expired || ticket.Reign != w.reign || w.changed() {
			return false, keyspace.Serve
		}
	}
	return true, keyspace.Serve
}
