package workload

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// exchange is how far a plain client has got with a call of several commands.
type exchange struct {
	sentAt time.Duration
	// via is the connection, and place counts the calls that were sent on it before.
	via   *plainConn
	place int
	// preludes counts the replies before the one that the call waits for, and
	// failure is the first of them that was an error.
	preludes int
	failure  string
	// committing says that a watched call has sent its EXEC.
	committing bool
	cursor     uint64
}

// firstCursor is where a scan comes to a key's leaf. The low bits of a cursor count
// the leaves in the order of their slots.
func firstCursor(key string) uint64 {
	return uint64(hashmask.SlotOf([]byte(key))) / (hashmask.Slots / hashmask.Leaves)
}

// begin appends a call's first commands.
func (conn *plainConn) begin(c *call) {
	c.exchange = exchange{via: conn, place: conn.sent}
	conn.sent++
	switch conn.enter(c); {
	case c.Kind == lin.Scan:
		if c.preludes, c.Result.Keys = c.preludes+1, nil; c.Database == 0 {
			c.cursor = firstCursor(c.Key)
		}
		conn.out = c.appendScan(resp.AppendCommand(conn.out, "WATCH", c.Key))
	case c.form == watched:
		c.preludes++
		conn.out = appendOperation(resp.AppendCommand(conn.out, "WATCH", c.Steps[0].Key), &c.Steps[0])
	case c.queued() > 0:
		// A watched call that failed has left its watch behind.
		c.preludes, conn.out = c.preludes+2+c.queued(), resp.AppendCommand(conn.out, "UNWATCH")
		fallthrough
	default:
		conn.out = c.appendCommand(conn.out)
	}
	conn.await(c)
}

func (conn *plainConn) await(c *call) {
	c.sentAt, conn.waiting = c.client.workload.world.Now(), append(conn.waiting, c)
}

// answerWatched takes a reply that is no error, and reports whether it fits.
func (s *plainSpeaker) answerWatched(conn *plainConn, c *call, reply resp.Value) bool {
	w, reads := s.workload, min(1, len(c.Steps))
	switch {
	case !c.committing && c.Kind == lin.Scan && c.takePage(reply), !c.committing && c.Kind != lin.Scan && takeResult(&c.Steps[0], reply):
		conn.resting = c
		w.world.After(c.rest(), func() { s.resume(conn, c) })
		return true
	case !c.committing:
		return false
	case reply.Type == resp.Null:
		// What a transaction read under WATCH still stands, but a scan of one node proves nothing.
		c.Steps, c.void = c.Steps[:reads], c.Kind == lin.Scan && c.client.style != standalone
	case !c.takeTransaction(reply, reads):
		return false
	}
	w.finish(c, lin.OK, "")
	return true
}

// rest returns the time before a watched call's next command. Other writes and faults
// need some to come between, and a bucket needs much to move away and come back.
func (c *call) rest() time.Duration {
	w, d := c.client.workload, &c.client.dice
	if now, wait := w.world.Now(), w.settings.WatchWait; wait > 0 && c.Kind != lin.Scan && now >= c.key.watch.until {
		c.key.watch = longWatch{now, now + d.Span(wait/2, wait)}
		return c.key.watch.until - now
	}
	return d.Span(0, w.settings.Lease/8)
}

// longWatch is the time in which one client waits long before its EXEC.
type longWatch struct{ from, until time.Duration }

// allowsWrite keeps other writes to a short time in the middle. Any write that the
// watching node saw would fail the EXEC, and hide that it has missed others.
func (l longWatch) allowsWrite(now time.Duration) bool {
	length := l.until - l.from
	return now >= l.until || now >= l.from+length*4/10 && now < l.from+length*6/10
}

// resume sends a watched call's next page, or its EXEC.
func (s *plainSpeaker) resume(conn *plainConn, c *call) {
	switch w := s.workload; {
	case conn.resting != c || c.client.speaker != s:
		return
	case c.client.Process.Paused():
		w.world.After(w.settings.Lease/4, func() { s.resume(conn, c) })
		return
	case c.Kind == lin.Scan && c.cursor != 0 && (c.Database != 0 || c.cursor%hashmask.Leaves == firstCursor(c.Key)):
		conn.enter(c)
		conn.out = c.appendScan(conn.out)
	default:
		c.committing, c.preludes = true, max(1, len(c.Steps))
		conn.enter(c)
		conn.out = resp.AppendCommand(c.appendSteps(resp.AppendCommand(conn.out, "MULTI"), 1), "EXEC")
	}
	conn.resting = nil
	conn.await(c)
	c.client.Process.Flush()
}
