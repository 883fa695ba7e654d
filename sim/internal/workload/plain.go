package workload

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

const (
	never        = time.Duration(math.MaxInt64)
	maxRedirects = 8
)

// plainSpeaker is a simple Valkey cluster client. It keeps sending a key to the
// same node until that node redirects it, hangs up or stays silent for long.
type plainSpeaker struct {
	workload *Workload
	entrance string
	patience time.Duration
	view     map[*key]string
	conns    []*plainConn
	lastID   drive.ConnID
	// next gathers effects while the driver may still be reading handed.
	next, handed drive.Effects
}

type plainConn struct {
	id      drive.ConnID
	address string
	in, out []byte
	waiting []*call
	// resting is a watched call between two of its commands.
	resting *call
	// wrote is false while nothing can have reached the node.
	wrote bool
	// loggingIn says that the next reply is that of AUTH.
	loggingIn bool
	// blocking says that it carries blocking calls, one at a time.
	blocking bool
	// database is the one last selected, and sent counts the calls.
	database, sent int
	dialledAt      time.Duration
}

func newPlainSpeaker(c *Client) *plainSpeaker {
	// The longer patience outlasts the node's own, so that its errors are seen.
	patience := dice.Pick[time.Duration](&c.dice, 5, 15) * c.workload.settings.Lease
	return &plainSpeaker{workload: c.workload, entrance: c.workload.entrance, patience: patience, view: map[*key]string{}}
}

func (s *plainSpeaker) send(_ drive.Time, c *call) {
	address, known := s.view[c.placedBy()]
	if !known {
		address = s.entrance
	}
	i := slices.IndexFunc(s.conns, func(conn *plainConn) bool {
		return conn.address == address && conn.blocking == (c.wait != nil) && (!conn.blocking || len(conn.waiting) == 0)
	})
	if i < 0 {
		s.lastID++
		i, s.conns = len(s.conns), append(s.conns, &plainConn{id: s.lastID, address: address, blocking: c.wait != nil, dialledAt: s.workload.world.Now()})
		if c.client.style != nmdbClient {
			s.conns[i].out, s.conns[i].loggingIn = s.workload.login(), s.workload.settings.Closed
		}
		s.next.Dials = append(s.next.Dials, drive.Dial{Conn: s.lastID, Address: address})
	}
	s.conns[i].begin(c)
}

// placedBy returns the key whose node gets the call. A plain client's entries are all in the hottest key's slot.
func (c *call) placedBy() *key { return cmp.Or(c.key, c.client.workload.keys[0]) }

// login returns what a Valkey client sends first.
func (w *Workload) login() []byte {
	if _, password := w.settings.Credentials(); password != "" {
		return resp.AppendCommand(nil, "AUTH", password)
	}
	return nil
}

func (s *plainSpeaker) poll() {
	for _, conn := range s.conns {
		if len(conn.waiting) > 0 && s.isOverdue(conn.waiting[0]) {
			s.drop(conn, "no reply from "+conn.address)
			return
		}
	}
}

// isOverdue lets a call without a timeout wait for as long as a keepalive would.
func (s *plainSpeaker) isOverdue(c *call) bool {
	late := s.workload.world.Now() - c.sentAt - s.patience
	switch {
	case c.wait == nil:
		return late > 0
	case c.wait.timeout == 0:
		return late > 0 && s.isStranded(c)
	}
	return late > c.wait.timeout
}

// isStranded reports whether a call waits on a connection that is not made, or whose far end is gone.
func (s *plainSpeaker) isStranded(c *call) bool {
	return slices.ContainsFunc(s.conns, func(conn *plainConn) bool {
		return slices.Contains(conn.waiting, c) && (!conn.wrote || c.client.Process.Stranded(conn.id))
	})
}

func (s *plainSpeaker) drop(conn *plainConn, cause string) {
	s.conns = slices.DeleteFunc(s.conns, func(other *plainConn) bool { return other == conn })
	s.next.Closes = append(s.next.Closes, drive.Close{Conn: conn.id, Abort: true})
	maps.DeleteFunc(s.view, func(_ *key, address string) bool { return address == conn.address })
	outcome := lin.Refused
	if conn.wrote || cause != "" {
		outcome = lin.Unknown
	}
	for _, c := range conn.waiting {
		s.workload.finish(c, outcome, cause)
	}
	if c := conn.resting; c != nil {
		conn.resting = nil
		s.workload.finish(c, lin.Refused, cause)
	}
}

func (s *plainSpeaker) conn(id drive.ConnID) *plainConn {
	for _, conn := range s.conns {
		if conn.id == id {
			return conn
		}
	}
	return nil
}

// Receive matches replies with requests, in order.
func (s *plainSpeaker) Receive(now drive.Time, id drive.ConnID, data []byte) {
	conn := s.conn(id)
	if conn == nil {
		return
	}
	conn.in = append(conn.in, data...)
	rest := conn.in
	for len(rest) > 0 {
		reply, n, err := resp.ParseValue(rest)
		if err != nil || len(conn.waiting) == 0 {
			s.workload.observer.BadReply(conn.address + " sent bytes that answer no request: " + strings.ToValidUTF8(string(rest), "?"))
			return
		}
		if n == 0 {
			break
		}
		if conn.loggingIn && string(reply.Bytes) == "OK" {
			conn.loggingIn = false
		} else {
			s.answer(now, conn, reply, rest[:n])
		}
		rest = rest[n:]
	}
	conn.in = conn.in[:copy(conn.in, rest)]
}

func (s *plainSpeaker) answer(now drive.Time, conn *plainConn, reply resp.Value, raw []byte) {
	c := conn.waiting[0]
	if c.preludes == 0 {
		reply = c.unwrap(reply)
	}
	if reply.Type == resp.Error && c.failure == "" {
		c.failure = strings.TrimPrefix(string(reply.Bytes), "EXECABORT Transaction discarded because of: ")
	}
	if c.preludes > 0 {
		c.preludes--
		return
	}
	switch conn.waiting = slices.Delete(conn.waiting, 0, 1); {
	case c.failure != "":
		s.failed(now, c, c.failure)
	case c.form == watched && s.answerWatched(conn, c, reply):
	case c.form != watched && c.take(reply):
		s.workload.finish(c, lin.OK, "")
	default:
		s.workload.badReply(c, string(raw))
	}
}

func (s *plainSpeaker) failed(now drive.Time, c *call, message string) {
	switch code, _, _ := strings.Cut(message, " "); code {
	case "MOVED":
		if c.client.style == standalone {
			s.workload.badReply(c, message)
			return
		}
		s.view[c.placedBy()] = message[strings.LastIndexByte(message, ' ')+1:]
		if c.wait != nil && s.workload.world.Now()-c.sentAt > s.workload.parkLimit() {
			c.redirects = 0
		}
		if c.redirects++; c.redirects > maxRedirects {
			s.workload.finish(c, lin.Refused, "redirected too often, last with "+message)
		} else {
			s.send(now, c)
		}
	case "TRYAGAIN", "CLUSTERDOWN", "NOREPLICAS":
		// A waiter on the standalone port is told so just before its node hangs up, which is no error either.
		if c.wait != nil && c.client.style == standalone && message == "TRYAGAIN This node is shutting down" {
			message = ""
		}
		s.workload.finish(c, lin.Refused, message)
	case "OOM", "DISKFULL":
		s.workload.refusedFull(c)
	case "UNKNOWN":
		s.workload.finish(c, lin.Unknown, message)
	default:
		s.workload.answeredWithError(c, message)
	}
}

// answeredWithError ends a call with an error of the command's own.
func (w *Workload) answeredWithError(c *call, message string) {
	switch {
	case c.script != nil && w.scriptFailed(c, message):
	case c.onCollection() && takeError(&c.Operation, []byte(message)):
		w.finish(c, lin.OK, "")
	default:
		w.badReply(c, message)
	}
}

// Wrote notes that the node may now have a request.
func (s *plainSpeaker) Wrote(_ drive.Time, id drive.ConnID, _ int) {
	if conn := s.conn(id); conn != nil {
		conn.wrote = true
	}
}

// Ended gives the connection up.
func (s *plainSpeaker) Ended(now drive.Time, id drive.ConnID) { s.Closed(now, id) }

// Closed shows the client an error only if no node has been on its way out: with no map
// pushed to it, it cannot help sending to one that has left and stopped.
func (s *plainSpeaker) Closed(_ drive.Time, id drive.ConnID) {
	switch conn := s.conn(id); {
	case conn == nil:
	case conn.wrote && s.workload.observer.Intact() < conn.dialledAt:
		s.drop(conn, conn.address+" hung up")
	default:
		s.drop(conn, "")
	}
}

// Tick does nothing: the client's own timer calls poll.
func (s *plainSpeaker) Tick(drive.Time) {}

// Ready sends each connection's commands in one write.
func (s *plainSpeaker) Ready() *drive.Effects {
	for _, conn := range s.conns {
		if len(conn.out) > 0 {
			s.next.Sends, conn.out = append(s.next.Sends, drive.Send{Conn: conn.id, Data: conn.out}), conn.out[:0]
		}
	}
	old := s.handed
	s.handed, s.next = s.next, drive.Effects{Dials: old.Dials[:0], Sends: old.Sends[:0], Closes: old.Closes[:0]}
	s.handed.WakeAt = never
	return &s.handed
}
