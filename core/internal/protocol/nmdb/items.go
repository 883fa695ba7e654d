package nmdb

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/paged"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

// nmdb's cache is the stored value, unless a shadow says otherwise: a string
// stands in for it, and one of the kind uncached says that the cache lacks it.
const uncached = store.Long

// Intent returns the most that a request on a key may do.
func Intent(q *wire.Request) keyspace.Intent {
	switch q.Op {
	case wire.Get:
		return keyspace.Read
	case wire.Del:
		return keyspace.Write
	}
	return keyspace.Grow
}

// Items runs requests on keys, one at a time. Its zero value is ready.
type Items struct {
	tx keyspace.Tx
	// What is passed to tx escapes to the heap, so it is built in these.
	scratch []byte
	sum     [8]byte
	// cold says that the request has met a string whose pages are on the disk, and has changed nothing.
	cold bool
}

// Run runs a request on a key here. The caller has to finish the Tx, and the reply's
// value is valid until then. If the Tx is nil, the request has been turned away.
func (s *Items) Run(c *dispatch.Conn, request perform.Request, q *wire.Request) (keyspace.Tx, wire.Reply) {
	tx := c.Open(request, Intent(q), func(tx keyspace.Tx) bool { return tx.Resident(store.Named, q.Key) })
	if tx == nil {
		return nil, wire.Reply{}
	}
	if s.tx, s.cold = tx, false; q.Op != wire.Get && spaceOf(q) == store.Shadow {
		tx = cacheWrite{tx}
	}
	var reply wire.Reply
	switch q.Op {
	case wire.Get:
		reply = s.get(q)
	case wire.Set:
		tx.Put(spaceOf(q), q.Key, store.Item{Value: q.Value})
		reply.Status = wire.OK
	case wire.Del:
		reply.Status = s.del(q)
	case wire.CAS:
		reply.Status = s.compareAndSet(q)
	default:
		reply = s.incr(q)
	}
	if s.cold {
		c.AwaitRows(request, s.tx)
		return nil, wire.Reply{}
	}
	c.Runner.Count()
	reply.ID = q.ID
	return tx, reply
}

// cacheWrite counts a change to a shadow as a write, so that a withdrawn reply is no refusal.
type cacheWrite struct{ keyspace.Tx }

func (w cacheWrite) Finish() (keyspace.Ticket, bool) {
	ticket, held := w.Tx.Finish()
	ticket.Wrote = true
	return ticket, held
}

func spaceOf(q *wire.Request) store.Space {
	if q.Flags&wire.CacheOnly != 0 {
		return store.Shadow
	}
	return store.Named
}

// cached returns what nmdb's cache has for a key.
func (s *Items) cached(key []byte) (store.Item, bool) {
	// The stored item comes first, as its expiry drops the shadow.
	stored, found := s.tx.Get(store.Named, key)
	if shadow, shadowed := s.tx.Get(store.Shadow, key); shadowed {
		return shadow, shadow.Kind != uncached
	}
	return stored, found
}

// subject returns the item that a request would change.
func (s *Items) subject(q *wire.Request) (store.Item, bool) {
	if spaceOf(q) == store.Shadow {
		return s.cached(q.Key)
	}
	return s.tx.Get(store.Named, q.Key)
}

// plain reads a paged string, as far as it takes to tell that it is too long. Any other kind stays.
func (s *Items) plain(item store.Item) store.Item {
	if item.Kind == store.PagedString {
		value, presence := paged.Load(item.Value, wire.MaxItem+1, s.tx.Row)
		s.tx.Spend(command.OfBytes(len(value)))
		if s.cold = presence == keyspace.Cold; presence == keyspace.Present {
			item.Kind, item.Value = store.String, value
		}
	}
	return item
}

func (s *Items) get(q *wire.Request) wire.Reply {
	item, found := s.cached(q.Key)
	status := wire.CacheHit
	if !found {
		item, found = s.subject(q)
		status = wire.OK
	}
	switch item = s.plain(item); {
	case !found && spaceOf(q) == store.Shadow:
		return wire.Reply{Status: wire.CacheMiss}
	case !found:
		return wire.Reply{Status: wire.NotIn}
	case item.Kind != store.String:
		return wire.Reply{Status: wire.Failed, Err: wire.ErrDatabase}
	case len(item.Value) > wire.MaxItem:
		return wire.Reply{Status: wire.Failed, Err: wire.ErrSend}
	case item.Value == nil:
		item.Value = []byte{}
	}
	return wire.Reply{Status: status, Value: item.Value}
}

func (s *Items) del(q *wire.Request) wire.Status {
	_, found := s.subject(q)
	s.tx.Delete(store.Shadow, q.Key)
	switch {
	case spaceOf(q) == store.Named:
		s.tx.Delete(store.Named, q.Key)
		// nmdb answers an async delete before it has looked.
		found = found || q.Flags&wire.Sync == 0
	case s.exists(q.Key):
		s.tx.Put(store.Shadow, q.Key, store.Item{Kind: uncached})
	}
	if !found {
		return wire.NotIn
	}
	return wire.OK
}

func (s *Items) exists(key []byte) bool {
	_, found := s.tx.Get(store.Named, key)
	return found
}

func (s *Items) compareAndSet(q *wire.Request) wire.Status {
	matches := func(item store.Item) bool {
		item = s.plain(item)
		return item.Kind == store.String && bytes.Equal(item.Value, q.Old)
	}
	if item, found := s.cached(q.Key); found && !matches(item) {
		return wire.NoMatch
	}
	switch item, found := s.subject(q); {
	case !found:
		return wire.NotIn
	case !matches(item):
		return wire.NoMatch
	}
	s.tx.Put(spaceOf(q), q.Key, store.Item{Value: q.Value})
	return wire.OK
}

func (s *Items) incr(q *wire.Request) wire.Reply {
	item, found := s.subject(q)
	if !found {
		return wire.Reply{Status: wire.NotIn}
	}
	item = s.plain(item)
	number, ok := parseTerminated(item.Value)
	sum := number + q.Step
	if !ok || item.Kind != store.String || (sum > number) != (q.Step > 0) {
		return wire.Reply{Status: wire.NoMatch}
	}
	if item.Value = fmt.Appendf(s.scratch[:0], "%23d\x00", sum); spaceOf(q) == store.Shadow {
		// Only stored items expire, and take their shadows with them.
		item.Deadline = 0
	}
	s.tx.Put(spaceOf(q), q.Key, item)
	s.scratch = item.Value
	return wire.Reply{Status: wire.OK, Value: binary.BigEndian.AppendUint64(s.sum[:0], uint64(sum))}
}

// parseTerminated reads a number in a C string, after any white space.
func parseTerminated(value []byte) (_ int64, ok bool) {
	if len(value) > wire.MaxItem || !bytes.HasSuffix(value, []byte{0}) {
		return 0, false
	}
	text, _, _ := bytes.Cut(value, []byte{0})
	number, err := strconv.ParseInt(string(bytes.TrimLeft(text, " \t\n\v\f\r")), 10, 64)
	return number, err == nil
}
