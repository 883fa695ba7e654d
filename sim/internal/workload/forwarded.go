package workload

import (
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// StandaloneEntrance and NMDBEntrance lead to those ports of some member.
const (
	StandaloneEntrance = "cluster:6379"
	NMDBEntrance       = "cluster:26010"
)

// newStandaloneSpeaker returns a plain client that is never redirected.
func newStandaloneSpeaker(c *Client) *plainSpeaker {
	s := newPlainSpeaker(c)
	s.entrance = StandaloneEntrance
	return s
}

// appendStandalone makes some reads and deletes span slots, by adding a key that nobody writes.
func (c *call) appendStandalone(dst []byte) []byte {
	name, d := map[lin.Kind]string{lin.Get: "MGET", lin.Delete: "DEL"}[c.Kind], &c.client.dice
	if c.spans = name != "" && d.Percent(30); !c.spans {
		return appendOperation(dst, &c.Operation)
	}
	return resp.AppendCommand(dst, name, c.Key, fmt.Sprint("absent", d.Below(100)))
}

// nmdbSpeaker is a plain client in another protocol.
type nmdbSpeaker struct{ *plainSpeaker }

func newNMDBSpeaker(c *Client) nmdbSpeaker {
	s := newPlainSpeaker(c)
	s.entrance = NMDBEntrance
	return nmdbSpeaker{s}
}

// composeNMDB keeps to what the protocol has. Its counters are in another format.
func (c *Client) composeNMDB(next *call, k *key, roll int) *call {
	switch {
	case roll < 45 || k.class != register && k.class != expiring:
		return next.on(k, lin.Get)
	case roll < 75:
		next.on(k, lin.Set)
	case roll < 85:
		return next.on(k, lin.Delete)
	default:
		next.on(k, lin.CompareAndSet).Expected = k.lastSeen
	}
	next.Value = c.workload.newValue()
	return next
}

func (c *call) appendNMDB(dst []byte) []byte {
	ops := map[lin.Kind]nmdb.Op{lin.Get: nmdb.Get, lin.Set: nmdb.Set, lin.Delete: nmdb.Del, lin.CompareAndSet: nmdb.CAS}
	q := nmdb.Request{Op: ops[c.Kind], Key: []byte(c.Key), Value: []byte(c.Value), Old: []byte(c.Expected)}
	// Only a sync delete tells whether there was a key.
	if c.durability == opencluster.Synced || c.Kind == lin.Delete {
		q.Flags = nmdb.Sync
	}
	return nmdb.Seal(q.Append(nmdb.Begin(dst)), len(dst))
}

// Receive matches replies with requests, in order.
func (s nmdbSpeaker) Receive(_ drive.Time, id drive.ConnID, data []byte) {
	conn := s.conn(id)
	if conn == nil {
		return
	}
	for conn.in = append(conn.in, data...); ; {
		message, n, err := nmdb.Cut(conn.in)
		if n == 0 && err == nil {
			return
		}
		reply, ok := nmdb.ParseReply(message)
		if !ok || len(conn.waiting) == 0 {
			s.workload.observer.BadReply(fmt.Sprintf("%s sent bytes that answer no request: %q", conn.address, conn.in))
			return
		}
		c := conn.waiting[0]
		conn.waiting, conn.in = slices.Delete(conn.waiting, 0, 1), conn.in[n:]
		s.answer(c, reply)
	}
}

func (s nmdbSpeaker) answer(c *call, reply nmdb.Reply) {
	switch w := s.workload; {
	case reply.Err == nmdb.ErrDatabase:
		w.finish(c, lin.Refused, reply.Err.Error())
	case reply.Err == nmdb.ErrSend && c.writes():
		w.finish(c, lin.Unknown, reply.Err.Error())
	case reply.Err == nmdb.ErrMemory:
		w.refusedFull(c)
	case c.takeNMDB(reply):
		w.finish(c, lin.OK, "")
	default:
		w.badReply(c, fmt.Sprintf("%+v", reply))
	}
}

func (c *call) takeNMDB(reply nmdb.Reply) bool {
	switch status := reply.Status; c.Kind {
	case lin.Get:
		c.Result.Found, c.Result.Value = status == nmdb.CacheHit, string(reply.Value)
		return c.Result.Found || status == nmdb.NotIn
	case lin.Delete:
		c.Result.Found = status == nmdb.OK
		return c.Result.Found || status == nmdb.NotIn
	default:
		c.Result.Applied = status == nmdb.OK
		return c.Result.Applied || c.Kind == lin.CompareAndSet && (status == nmdb.NotIn || status == nmdb.NoMatch)
	}
}
