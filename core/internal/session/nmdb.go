package session

import (
	"bytes"
	"errors"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// stepNMDB serves the first frame in data, and returns its length.
func (c *session) stepNMDB(data []byte) int {
	message, n, lost := nmdb.Cut(data)
	if n == 0 && lost == nil {
		return 0
	}
	if _, isReply := nmdb.ParseReply(message); isReply && c.port == NMDBDatagrams {
		// Two servers would otherwise send each other errors for ever.
		return n
	}
	q, err := nmdb.ParseRequest(message)
	r, stats, out := request{op: q.Op, id: q.ID}, &c.set.nmdbStats, c.out()
	switch reason, bad := errors.AsType[nmdb.Error](err); {
	case bad:
		c.set.host.Report(event.ClientBroken)
		stats.countMessage(c.port)
		stats.countError(reason)
		*out = appendNMDBError(*out, q.ID, reason)
	case q.Op == nmdb.Auth:
		c.authNMDB(&q)
	case q.Op == nmdb.Stats:
		stats.countMessage(c.port)
		*out = c.appendNMDB(*out, r, nmdb.Reply{Status: nmdb.OK, Value: stats.encode()})
	default:
		if c.serveNMDB(r, &q, message); c.flow != waiting {
			stats.countMessage(c.port)
			stats.countRequest(&q)
		}
	}
	if lost != nil {
		c.flow = closing
	}
	return n
}

func (c *session) serveNMDB(r request, q *nmdb.Request, message []byte) {
	durability, intent := opencluster.DefaultDurability, command.NMDBIntent(q)
	if q.Flags&nmdb.Sync != 0 {
		durability = opencluster.Synced
	}
	switch r.slot = hashmask.SlotOf(q.Key); {
	case q.Op == nmdb.FirstKey || q.Op == nmdb.NextKey:
		if c.needMap(r) {
			c.startTour(r, command.NewKeyTour(q.Key), false)
		}
	case c.isRemote(r.slot):
		c.newJob(r, forward.NMDB, intent != keyspace.Read, durability).call(0, r.slot, bytes.Clone(message), nil)
	default:
		if tx := c.openNMDB(r, q); tx != nil {
			out := c.out()
			start := len(*out)
			*out = c.appendNMDB(*out, r, c.set.runner.RunNMDB(tx, q))
			c.finish(tx, intent, durability, start, r)
		}
	}
}

func (c *session) relayNMDB(r request, m *forward.Message) {
	q, err := nmdb.ParseRequest(m.Body)
	if err != nil || q.Op > nmdb.Incr {
		c.reject(r.frame(), opencluster.CodeMalformed, "the message is not an nmdb request on a key")
		return
	}
	r.slot = hashmask.SlotOf(q.Key)
	tx := c.openNMDB(r, &q)
	if tx == nil {
		return
	}
	reply, out := c.set.runner.RunNMDB(tx, &q), c.out()
	if len(reply.Value) > forward.SmallReply && !m.Large {
		tx.Finish()
		c.decline(r, forward.Decline{Reason: forward.TooLarge})
		return
	}
	start := len(*out)
	*out = r.seal(reply.Append(r.begin(*out)), start)
	c.finish(tx, command.NMDBIntent(&q), m.Durability, start, r)
}

// openNMDB returns nil if it has turned the request away.
func (c *session) openNMDB(r request, q *nmdb.Request) keyspace.Tx {
	tx, verdict := c.set.backend.Open(r.leaf(), command.NMDBIntent(q))
	if verdict == keyspace.Serve && !tx.Resident(store.Named, q.Key) {
		verdict = abandon(tx)
	}
	switch {
	case verdict != keyspace.Serve:
		c.turnAway(r, verdict)
		return nil
	case q.Op != nmdb.Get && q.Flags&nmdb.CacheOnly != 0:
		return cacheWrite{tx}
	}
	return tx
}

// cacheWrite counts a change to a shadow as a write, so that a withdrawn reply is no refusal.
type cacheWrite struct{ keyspace.Tx }

func (w cacheWrite) Finish() (keyspace.Ticket, bool) {
	ticket, held := w.Tx.Finish()
	ticket.Wrote = true
	return ticket, held
}

func (c *session) appendForwardedNMDB(dst []byte, j *job) []byte {
	switch reply, ok := nmdb.ParseReply(j.reply); {
	case ok:
		return c.appendNMDB(dst, j.request, reply)
	case j.tour == nil:
		return j.request.appendFailure(dst, outcomeUnknown)
	case j.tour.Key() == nil:
		return c.appendNMDB(dst, j.request, nmdb.Reply{Status: nmdb.NotIn})
	}
	return c.appendNMDB(dst, j.request, nmdb.Reply{Status: nmdb.OK, Value: j.tour.Key()})
}

func (c *session) appendNMDB(dst []byte, r request, reply nmdb.Reply) []byte {
	const header = 12
	if c.port == NMDBDatagrams && header+len(reply.Value) > nmdb.MaxDatagram {
		return appendNMDBError(dst, r.id, nmdb.ErrSend)
	}
	if reply.ID = r.id; r.op == nmdb.Get {
		c.set.nmdbStats.countLookup(reply.Status)
	}
	return nmdb.Seal(reply.Append(nmdb.Begin(dst)), len(dst))
}

func appendNMDBError(dst []byte, id uint32, reason nmdb.Error) []byte {
	return nmdb.Seal(nmdb.Reply{ID: id, Status: nmdb.Failed, Err: reason}.Append(nmdb.Begin(dst)), len(dst))
}

// nmdbError keeps an unknown outcome apart from the refusals.
func (f failure) nmdbError() nmdb.Error {
	switch f {
	case outcomeUnknown:
		return nmdb.ErrSend
	case outOfMemory:
		return nmdb.ErrMemory
	}
	return nmdb.ErrDatabase
}
