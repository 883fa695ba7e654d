package workload

import (
	"bytes"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// Entry is a key that is written exactly once.
type Entry struct {
	Key []byte
	// Excused says that a recovery rightly reported its bucket as lost.
	Excused bool

	hash         hashmask.Hash
	size         int
	write        *call
	acknowledged func()
}

// Leaf returns the leaf that holds the key.
func (e *Entry) Leaf() hashmask.Leaf { return e.hash.Leaf() }

// Write returns what the client knows of the write.
func (e *Entry) Write() *lin.Operation { return &e.write.Operation }

// Value returns what was written: the key, over and over.
func (e *Entry) Value() []byte { return bytes.Repeat(e.Key, e.size/len(e.Key)+1)[:e.size] }

func (w *Workload) newEntry(client *Client, prefix string, size int) *call {
	c := w.newCall(client)
	c.Kind, c.Key = lin.Set, prefix+strconv.Itoa(len(w.Ledger))
	c.entry = &Entry{Key: []byte(c.Key), size: size, write: c}
	c.entry.hash = hashmask.Named(c.entry.Key)
	c.entry.acknowledged = w.observer.Writing(c.entry.Leaf())
	w.Ledger = append(w.Ledger, c.entry)
	return c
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
			c := w.newEntry(client, prefix, size)
			c.then = next
			client.begin(c)
			client.Process.Flush()
		}
	}
	for range atOnce {
		next()
	}
}
