package session

import (
	"container/list"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Access says who is let in, and how much they may tie up.
type Access struct {
	// A peer has to prove Secret unless that is nil, and to show a node's certificate with MutualTLS.
	Secret    *proof.Secret
	MutualTLS bool
	Password  string
	// Open lists the ports that serve their published data commands without a login.
	Open []Port

	MaxClients int
	MaxMemory  int64
}

// door is what a set knows of all its connections' standing.
type door struct {
	Access
	clients, peers int
	// lobby has the sessions that are neither yet, oldest first.
	lobby list.List
	// quietUntil is when each kind of warning may next be given.
	quietUntil map[event.Kind]time.Duration
}

// standing is what a connection counts as.
type standing uint8

const (
	// uncounted is for senders of datagrams, whom the driver bounds, and for the pipe.
	uncounted standing = iota
	// newcomer has limits.LoginTime to become one of the other two.
	newcomer
	client
	peer
)

// pass is what one connection has shown.
type pass struct {
	standing standing
	// admitted says that it needs no further login and is no newcomer, so its commands simply run.
	admitted bool
	// certified says that it showed a verified certificate, and serves that this is a node's.
	certified, serves bool
	proven            bool
	exchange          *proof.Exchange
	// requests counts those since the last that it was entitled to make.
	requests int
	// These two are a newcomer's.
	inLobby *list.Element
	since   time.Duration
}

// Restrict applies to the connections that come after it.
func (s *Set) Restrict(access Access) {
	s.door.Access = access
	s.runner.RequirePassword(access.Password)
	s.forwarder.Secret = access.Secret
}

// Certify says that a new connection showed a verified certificate, and whether that may also serve.
func (s *Set) Certify(conn drive.ConnID, serves bool) {
	if c := s.latest(conn); c != nil {
		c.pass.certified, c.pass.serves, c.client.LoggedIn = true, serves, true
		c.takeSeat()
	}
}

func (c *session) isOpen() bool { return slices.Contains(c.set.door.Open, c.port) }

// mayRunAll does not imply a login, since all of nmdb is data commands.
func (c *session) mayRunAll() bool {
	return c.client.LoggedIn || c.protocol == nmdbProtocol && c.isOpen()
}

// arrive cannot turn anyone away yet: only its first bytes tell a client from a
// peer. The oldest newcomer makes room, so idle connections cannot keep peers out.
func (c *session) arrive() {
	d := &c.set.door
	if c.port == NMDBDatagrams {
		c.become(uncounted)
		return
	}
	if !c.mayRunAll() || !c.takeSeat() {
		c.become(newcomer)
	}
	if d.clients+d.lobby.Len() > d.MaxClients+limits.Lobby {
		d.lobby.Front().Value.(*session).dismiss(tooManyClients)
	}
}

// become also follows a change to the login.
func (c *session) become(next standing) {
	d, p := &c.set.door, &c.pass
	if next != p.standing {
		switch p.standing {
		case newcomer:
			d.lobby.Remove(p.inLobby)
		case client:
			d.clients--
		case peer:
			d.peers--
		}
		switch p.standing, p.inLobby = next, nil; next {
		case newcomer:
			p.inLobby, p.since = d.lobby.PushBack(c), c.set.host.Now
		case client:
			d.clients++
		case peer:
			d.peers++
		}
	}
	p.admitted = c.mayRunAll() && next != newcomer
	if c.parser.Limits = respLimits(); !c.client.LoggedIn {
		c.parser.Limits = loginLimits()
	}
}

// takeSeat makes the session a client, unless there are too many. An open port
// does not give away the last seats, so that it cannot lock the operator out.
func (c *session) takeSeat() bool {
	d := &c.set.door
	seats := d.MaxClients
	if !c.client.LoggedIn {
		seats -= min(reservedSeats, seats/2)
	}
	if c.pass.standing != client && d.clients >= seats {
		return false
	}
	c.pass.requests = 0
	c.become(client)
	return true
}

// closeOverdue ends the newcomers whose time is up.
func (s *Set) closeOverdue() {
	for first := s.door.lobby.Front(); first != nil; first = s.door.lobby.Front() {
		c := first.Value.(*session)
		switch {
		case s.host.Now-c.pass.since < limits.LoginTime:
			return
		case !c.mayRunAll(), c.protocol == peerHandshake:
			c.dismiss(loginOverdue)
		case !c.takeSeat():
			c.dismiss(tooManyClients)
		}
	}
}

// dismissal is a reason to end a connection that has broken no rule of its protocol.
type dismissal uint8

const (
	tooManyClients dismissal = iota
	loginOverdue
	tooManyRequests
	tooMuchMemory
)

func (c *session) explain(why dismissal) (word, text string, code opencluster.Code, reason nmdb.Error) {
	switch why {
	case tooManyClients:
		c.warn(event.ClientsFull)
		return "ERR", "max number of clients reached", opencluster.CodeUnavailable, nmdb.ErrTooManyClients
	case loginOverdue:
		c.set.host.Report(event.LoginOverdue)
		return "NOAUTH", fmt.Sprintf("no login within the limit of %v", limits.LoginTime), opencluster.CodeUnauthorized, nmdb.ErrUnauthorized
	case tooManyRequests:
		c.set.host.Report(event.LoginOverdue)
		return "NOAUTH", fmt.Sprintf("no login within the limit of %d requests", maxStrangerRequests), opencluster.CodeUnauthorized, nmdb.ErrUnauthorized
	}
	c.warn(event.ClientDropped, "bytes", c.usage.bytes)
	text = fmt.Sprintf("the clients' buffers are over the limit of %d bytes, and this one has tied up the most", c.set.door.MaxMemory)
	return "OOM", text, opencluster.CodeOutOfMemory, nmdb.ErrMemory
}

// dismiss ends the connection at once. It says why, as the reply to the next
// request, unless earlier replies are in the way or the protocol is not known.
func (c *session) dismiss(why dismissal) {
	word, text, code, reason := c.explain(why)
	if c.isBusy() || c.conn.Unsent() > limits.Parting {
		c.conn.Abort()
		return
	}
	// A limit of 0 gives the header of a frame that has not all arrived.
	f, _, _ := opencluster.Decode(c.usage.head[:], 0)
	switch out := &c.conn.Out; c.protocol {
	case valkey:
		*out = resp.AppendError(*out, word+" "+text)
	case openCluster:
		if f.Command != 0 && !isReply(f) {
			*out = opencluster.AppendFailInfo(*out, f, code, text)
		}
	case nmdbProtocol:
		q, _ := nmdb.ParseRequest(c.usage.head[4:])
		*out = appendNMDBError(*out, q.ID, reason)
	}
	c.flow = closing
	c.conn.Close()
}

// warn keeps anyone who can connect from filling the log.
func (c *session) warn(kind event.Kind, attrs ...any) {
	h, d := c.set.host, &c.set.door
	if h.Now < d.quietUntil[kind] {
		kind.Level = drive.Debug
	} else {
		d.quietUntil[kind] = h.Now + limits.WarningPause
	}
	h.Report(kind, append([]any{"remote", c.client.Remote}, attrs...)...)
}
