package command

import (
	"bytes"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/iterate"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// InDatabase makes a NodeWide call on a database other than 0 a Keyed one, as a transaction or a
// script needs it, and reports whether it could. It shows the request's own changes, but holds only the keys that it deletes.
func (c *Call) InDatabase() bool {
	if c.Database == 0 || !c.Iterates() || c.Name == "flushall" || c.Group == "cluster" {
		return false
	}
	whole, start := *c.Command, c.onLeaves
	whole.Route, whole.Flags, whole.onLeaves = Keyed, whole.Flags|Drafted, nil
	whole.Keys.Find = func([][]byte) [][]byte { return nil }
	whole.onKeys = func(ctx *Context, dst []byte, args [][]byte) []byte { return ctx.iterate(dst, start, args) }
	c.Command, c.Slot = &whole, c.Database.Slot()
	return true
}

func (c *Context) iterate(dst []byte, start LeafHandler, args [][]byte) []byte {
	c.Draft()
	// A visitor counts where it may not be interrupted.
	var counted time.Duration
	it, problem := iterate.New(c, c.database, c.Spend, func(cost time.Duration) { counted += cost }, 0, hashmask.Slots-1,
		func(it *Iterator) (Visitor, string) { return start(it, args) })
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	for _, more := it.Next(); more; _, more = it.Next() {
		keys, ready := it.Visit(keyByKey{c.tx, c})
		if !ready {
			panic(collection.TooMuch)
		}
		if c.Spend(counted + time.Duration(keys)*work.Item); it.IsBehind() {
			it.CatchUp()
		}
		counted = 0
	}
	reply := it.Reply(nil, c.Version())
	if !c.CanReply(dst, reply.Len()) {
		return resp.AppendError(dst, ReplyTooLong())
	}
	for reply.Len() > 0 {
		dst = c.AppendBytes(dst, reply.Take(limits.Piece))
	}
	return dst
}

// keyByKey is a Tx whose Clear can be kept private.
type keyByKey struct {
	keyspace.Tx
	ctx *Context
}

func (keyByKey) Unheld() bool { return true }

func (t keyByKey) Clear(space store.Space) {
	var keys [][]byte
	for at, more := store.Cursor(0), true; more; more, keys = at != 0, keys[:0] {
		var ready bool
		if at, ready = t.Page(space, at, PageSize, func(key []byte, _ store.Kind) { keys = append(keys, bytes.Clone(key)) }); !ready {
			panic(collection.TooMuch)
		}
		for _, key := range keys {
			t.ctx.need(key)
			t.ctx.Delete(key)
		}
		t.ctx.Spend(PageSize * work.Visit)
		t.ctx.CheckRoom()
	}
}
