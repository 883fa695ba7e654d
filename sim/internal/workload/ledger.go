package workload

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// Entry is a key that is written exactly once.
type Entry struct {
	Key []byte
	// Excused says that the promises allow the write to be lost.
	Excused bool
	// MissedAt is when a client first failed to find it after it was acknowledged, or 0.
	MissedAt time.Duration

	hash         hashmask.Hash
	size         int
	write        *call
	acknowledged func()
	// told says that a message has told of it.
	told bool
}

// Leaf returns the leaf that holds the key.
func (e *Entry) Leaf() hashmask.Leaf { return e.hash.Leaf() }

// Write returns what the client knows of the write.
func (e *Entry) Write() *lin.Operation { return &e.write.Operation }

// Value returns what was written: the key, over and over.
func (e *Entry) Value() []byte { return bytes.Repeat(e.Key, e.size/len(e.Key)+1)[:e.size] }

func (w *Workload) newEntry(client *Client, database int, prefix string, size int) *call {
	c := w.newCall(client)
	c.Kind, c.Database, c.Key = lin.Set, database, prefix+strconv.Itoa(len(w.Ledger))
	c.entry = &Entry{Key: []byte(c.Key), size: size, write: c}
	c.entry.hash = hashIn(database, c.Key)
	c.entry.acknowledged = w.observer.Writing(c.entry.Leaf())
	w.Ledger = append(w.Ledger, c.entry)
	if w.settings.Notifications && prefix == w.hotPrefix() {
		w.post.expectNotifications(c)
	}
	return c
}

// reread returns a read of an acknowledged entry, which has often left memory, or nil.
func (w *Workload) reread(client *Client) *call {
	if len(w.Ledger) == 0 {
		return nil
	}
	const largest = 4 << 10
	e := w.Ledger[client.dice.Below(len(w.Ledger))]
	if e.write.Outcome != lin.OK || e.size > largest {
		return nil
	}
	c := client.readEntry(e)
	c.lists = c.Database == 0 && client.dice.Percent(30)
	return c
}

func (c *Client) readEntry(e *Entry) *call {
	next := c.workload.newCall(c)
	next.Kind, next.Database, next.Key, next.entry = lin.Get, e.write.Database, e.write.Key, e
	return next
}

// takeRead notes whether a read found the entry, and reports whether the reply fits.
func (e *Entry) takeRead(c *call, reply resp.Value) (fits bool) {
	if c.lists {
		// A node that is not the slot's primary lists nothing.
		c.Result.Found = len(reply.Elems) == 0 || slices.ContainsFunc(reply.Elems, func(v resp.Value) bool { return bytes.Equal(v.Bytes, e.Key) })
		fits = reply.Type == resp.Array
	} else {
		c.Result.Found = reply.Type == resp.BulkString
		fits = reply.Type == resp.Null || c.Result.Found && bytes.Equal(reply.Bytes, e.Value())
	}
	if !c.Result.Found && e.MissedAt == 0 {
		e.MissedAt = c.Call
	}
	return fits
}

// Load writes entries of a given size, a few at a time. Unless they are spread,
// they all go into the hottest key's bucket.
func (w *Workload) Load(keys, size int, spread bool) {
	const atOnce = 4
	client, prefix := w.Clients[0], "{"+w.keys[0].tag+"}load"
	if spread {
		prefix = "load"
	}
	var next func()
	next = func() {
		switch {
		case keys == 0 || w.slowdown == 0:
		case client.Process.Paused():
			w.world.After(w.settings.Lease, next)
		default:
			keys--
			c := w.newEntry(client, client.someDatabase(), prefix, size)
			c.then = next
			client.begin(c)
			client.Process.Flush()
		}
	}
	for range atOnce {
		next()
	}
}
