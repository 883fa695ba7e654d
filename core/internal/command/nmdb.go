package command

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

// nmdb's cache is the stored value, unless a shadow says otherwise: a string
// stands in for it, and one of the kind uncached says that the cache lacks it.
const uncached = store.Long

// NMDBIntent returns the most that a request on a key may do.
func NMDBIntent(q *nmdb.Request) keyspace.Intent {
	switch q.Op {
	case nmdb.Get:
		return keyspace.Read
	case nmdb.Del:
		return keyspace.Write
	}
	return keyspace.Grow
}

// RunNMDB runs a request on a key that is resident in tx. The reply's value is
// valid until tx is finished.
func (r *Runner) RunNMDB(tx keyspace.Tx, q *nmdb.Request) nmdb.Reply {
	r.tx = tx
	r.commands++
	var reply nmdb.Reply
	switch q.Op {
	case nmdb.Get:
		reply = r.nmdbGet(q)
	case nmdb.Set:
		tx.Put(nmdbSpace(q), q.Key, store.Item{Value: q.Value})
		reply.Status = nmdb.OK
	case nmdb.Del:
		reply.Status = r.nmdbDel(q)
	case nmdb.CAS:
		reply.Status = r.nmdbCAS(q)
	default:
		reply = r.nmdbIncr(q)
	}
	reply.ID = q.ID
	return reply
}

func nmdbSpace(q *nmdb.Request) store.Space {
	if q.Flags&nmdb.CacheOnly != 0 {
		return store.Shadow
	}
	return store.Named
}

// cached returns what nmdb's cache has for a key.
func (r *Runner) cached(key []byte) (store.Item, bool) {
	// The stored item comes first, as its expiry drops the shadow.
	stored, found := r.tx.Get(store.Named, key)
	if shadow, shadowed := r.tx.Get(store.Shadow, key); shadowed {
		return shadow, shadow.Kind != uncached
	}
	return stored, found
}

// subject returns the item that a request would change.
func (r *Runner) subject(q *nmdb.Request) (store.Item, bool) {
	if nmdbSpace(q) == store.Shadow {
		return r.cached(q.Key)
	}
	return r.tx.Get(store.Named, q.Key)
}

func (r *Runner) nmdbGet(q *nmdb.Request) nmdb.Reply {
	item, found := r.cached(q.Key)
	status := nmdb.CacheHit
	if !found {
		item, found = r.subject(q)
		status = nmdb.OK
	}
	switch {
	case !found && nmdbSpace(q) == store.Shadow:
		return nmdb.Reply{Status: nmdb.CacheMiss}
	case !found:
		return nmdb.Reply{Status: nmdb.NotIn}
	case item.Kind != store.String:
		return nmdb.Reply{Status: nmdb.Failed, Err: nmdb.ErrDatabase}
	case len(item.Value) > nmdb.MaxItem:
		return nmdb.Reply{Status: nmdb.Failed, Err: nmdb.ErrSend}
	case item.Value == nil:
		item.Value = []byte{}
	}
	return nmdb.Reply{Status: status, Value: item.Value}
}

func (r *Runner) nmdbDel(q *nmdb.Request) nmdb.Status {
	_, found := r.subject(q)
	r.tx.Delete(store.Shadow, q.Key)
	switch {
	case nmdbSpace(q) == store.Named:
		r.tx.Delete(store.Named, q.Key)
		// nmdb answers an async delete before it has looked.
		found = found || q.Flags&nmdb.Sync == 0
	case r.exists(q.Key):
		r.tx.Put(store.Shadow, q.Key, store.Item{Kind: uncached})
	}
	if !found {
		return nmdb.NotIn
	}
	return nmdb.OK
}

func (r *Runner) nmdbCAS(q *nmdb.Request) nmdb.Status {
	matches := func(item store.Item) bool { return item.Kind == store.String && bytes.Equal(item.Value, q.Old) }
	if item, found := r.cached(q.Key); found && !matches(item) {
		return nmdb.NoMatch
	}
	switch item, found := r.subject(q); {
	case !found:
		return nmdb.NotIn
	case !matches(item):
		return nmdb.NoMatch
	}
	r.tx.Put(nmdbSpace(q), q.Key, store.Item{Value: q.Value})
	return nmdb.OK
}

func (r *Runner) nmdbIncr(q *nmdb.Request) nmdb.Reply {
	item, found := r.subject(q)
	if !found {
		return nmdb.Reply{Status: nmdb.NotIn}
	}
	number, ok := parseTerminated(item.Value)
	sum := number + q.Step
	if !ok || item.Kind != store.String || (sum > number) != (q.Step > 0) {
		return nmdb.Reply{Status: nmdb.NoMatch}
	}
	if item.Value = fmt.Appendf(r.scratch[:0], "%23d\x00", sum); nmdbSpace(q) == store.Shadow {
		// Only stored items expire, and take their shadows with them.
		item.Deadline = 0
	}
	r.tx.Put(nmdbSpace(q), q.Key, item)
	r.scratch = item.Value
	return nmdb.Reply{Status: nmdb.OK, Value: binary.BigEndian.AppendUint64(r.key[:0], uint64(sum))}
}

// parseTerminated reads a number in a C string, after any white space.
func parseTerminated(value []byte) (_ int64, ok bool) {
	if len(value) > nmdb.MaxItem || !bytes.HasSuffix(value, []byte{0}) {
		return 0, false
	}
	text, _, _ := bytes.Cut(value, []byte{0})
	number, err := strconv.ParseInt(string(bytes.TrimLeft(text, " \t\n\v\f\r")), 10, 64)
	return number, err == nil
}
