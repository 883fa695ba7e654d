package session

import (
	"encoding/binary"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func loginLimits() resp.Limits {
	return resp.Limits{Arguments: limits.LoginArguments, Inline: limits.LoginRequest, Request: limits.LoginRequest}
}

// stepUnadmitted is step for a session that lacks a login or a seat.
func (c *session) stepUnadmitted(data []byte) (n int) {
	if c.protocol == openCluster && len(data) < opencluster.HeaderSize || c.protocol == nmdbProtocol && len(data) < 8 {
		return 0
	}
	c.usage.noteHead(data)
	if c.mayRunAll() || c.protocol == openCluster && c.isOpen() && isPublishedData(data) {
		if c.takeSeat() {
			return c.step(data)
		}
		// A login may still get one of the reserved seats.
		if c.client.LoggedIn || c.protocol != nmdbProtocol || !mayBeNMDBAuth(data) {
			c.dismiss(tooManyClients)
			return 0
		}
	}
	if c.pass.requests >= maxStrangerRequests {
		c.dismiss(tooManyRequests)
		return 0
	}
	start := len(*c.out())
	switch c.protocol {
	case valkey:
		n = c.stepValkey(data)
	case nmdbProtocol:
		n = c.logInNMDB(data)
	default:
		n = c.logInOpenCluster(data)
	}
	switch {
	case c.client.LoggedIn && !c.takeSeat():
		*c.out() = (*c.out())[:start]
		c.dismiss(tooManyClients)
	case !c.client.LoggedIn && n > 0 && c.port != NMDBDatagrams:
		c.pass.requests++
	}
	return n
}

// guessedWrong follows a wrong password from any connection, admitted or not. It
// spares a link that forwards, which many clients share.
func (c *session) guessedWrong() {
	if !c.set.runner.HasPassword() || c.relay != nil {
		return
	}
	if c.warn(event.LoginRefused); c.client.WrongPasswords >= limits.LoginAttempts {
		c.flow = closing
	}
}

// mayBeNMDBAuth looks at the operation, which follows a frame's length and ID.
func mayBeNMDBAuth(data []byte) bool {
	return len(data) < 10 || nmdb.Op(binary.BigEndian.Uint16(data[8:])) == nmdb.Auth
}

// isPublishedData reports whether a frame is one that an open port serves: a
// command on a hashed item, or one that the published clients need to get that far.
func isPublishedData(header []byte) bool {
	switch f, _, err := opencluster.Decode(header[:opencluster.HeaderSize], 0); {
	case isReply(f):
		return opencluster.Size(header) <= limits.LoginRequest
	case f.Command == opencluster.Hello, f.Command == opencluster.Ping, f.Command == opencluster.Goodbye:
		return err == nil
	case f.Command == opencluster.Capabilities:
		return opencluster.Size(header) <= limits.LoginRequest
	default:
		return command.IsHashed(f.Command) && !command.IsSync(f.Command)
	}
}

// logInValkey checks what Redis checks first: that the command exists, and its arity.
func (c *session) logInValkey(args [][]byte) {
	switch cmd, _, problem := c.set.runner.Prepare(&c.client, args); {
	case cmd == nil || !cmd.Takes(len(args)):
		c.fail(request{}, problem)
	case cmd.BeforeLogin():
		c.dispatch(request{}, cmd, args, opencluster.DefaultDurability)
	default:
		c.fail(request{}, command.NoAuth)
	}
}

func (c *session) logInOpenCluster(data []byte) int {
	f, n, err := opencluster.Decode(data, limits.LoginRequest)
	switch {
	case err != nil:
		c.reject(f, opencluster.CodeUnauthorized, fmt.Sprintf("the request is longer than the limit of %d bytes before the login", limits.LoginRequest))
		c.flow = closing
	case n == 0, isReply(f):
	case f.Command == opencluster.Auth:
		c.auth(f)
	default:
		c.reject(f, opencluster.CodeUnauthorized, "this node needs a password")
	}
	return n
}

func (c *session) auth(f opencluster.Frame) {
	in := opencluster.NewReader(f.Payload)
	switch password := in.Bytes(); {
	case in.Done() != nil:
		c.reject(f, opencluster.CodeMalformed, in.Done().Error())
	case c.set.runner.LogIn(&c.client, password):
		c.ack(f)
	default:
		c.reject(f, opencluster.CodeUnauthorized, "the password is wrong")
	}
}

func (c *session) logInNMDB(data []byte) int {
	message, n, lost := nmdb.Cut(data)
	if header := opencluster.NewReader(data); c.port == NMDB && uint32(header.Int()) > limits.LoginRequest {
		message, lost = data[4:8], nmdb.ErrBroken
	}
	_, isReply := nmdb.ParseReply(message)
	switch q, err := nmdb.ParseRequest(message); {
	case n == 0 && lost == nil, isReply && c.port == NMDBDatagrams:
	case err == nil && q.Op == nmdb.Auth:
		c.authNMDB(&q)
	default:
		out := c.out()
		*out = appendNMDBError(*out, q.ID, nmdb.ErrUnauthorized)
	}
	if lost != nil {
		c.flow = closing
	}
	return n
}

// authNMDB takes no password from a datagram, whose sender anyone can claim to be.
func (c *session) authNMDB(q *nmdb.Request) {
	if out := c.out(); c.port == NMDB && c.set.runner.LogIn(&c.client, q.Key) {
		*out = c.appendNMDB(*out, request{op: q.Op, id: q.ID}, nmdb.Reply{Status: nmdb.OK})
	} else {
		*out = appendNMDBError(*out, q.ID, nmdb.ErrUnauthorized)
	}
}

// logOut follows RESET. A certificate cannot be taken back.
func (c *session) logOut() {
	if c.set.runner.HasPassword() && !c.pass.certified && c.client.LoggedIn {
		c.client.LoggedIn = false
		c.become(newcomer)
	}
}
