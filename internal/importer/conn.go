package importer

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// conn is a connection to one server of the source.
type conn struct {
	address  string
	socket   net.Conn
	timeout  time.Duration
	unwatch  func() bool
	database int
	// input is what has not been parsed. Replies point into the bytes before it,
	// so those are never written again.
	input []byte
	// heard says that the server has sent something, and noFieldLives that it does not serve HPTTL.
	heard, noFieldLives bool
}

func (c *conn) greet(s *Source) error {
	if login := s.login(); login != nil {
		replies, err := c.exchange(login)
		if err != nil {
			return err
		}
		// The server's own words may quote the password.
		switch {
		case says(replies[0], "without any password configured"):
			return fmt.Errorf("the source at %q has no password, but one was given", c.address)
		case replies[0].Type == resp.Error:
			return fmt.Errorf("the source at %q refused the user or the password", c.address)
		}
	}
	if s.Database == 0 {
		return nil
	}
	_, err := c.ask(resp.SimpleString, "SELECT", strconv.Itoa(s.Database))
	return err
}

func (c *conn) close() {
	c.unwatch()
	c.socket.Close()
}

// ask returns the reply to one command, which must be of a type.
func (c *conn) ask(want resp.Type, command ...string) (resp.Value, error) {
	replies, err := c.exchange(command)
	if err != nil {
		return resp.Value{}, err
	}
	return replies[0], c.expect(replies[0], want, command[0])
}

// inquire is exchange for questions that a server may refuse for good, as it does
// to a limited user. A refusal that comes from its present state is an error.
func (c *conn) inquire(commands ...[]string) ([]resp.Value, error) {
	replies, err := c.exchange(commands...)
	for i, reply := range replies {
		switch codeOf(reply) {
		case "NOAUTH", "LOADING", "BUSY", "MASTERDOWN", "CLUSTERDOWN", "TRYAGAIN":
			return nil, c.expect(reply, resp.Array, strings.Join(commands[i], " "))
		}
	}
	return replies, err
}

// codeOf returns the first word of an error, and "" for any other reply.
func codeOf(reply resp.Value) string {
	if reply.Type != resp.Error {
		return ""
	}
	code, _, _ := strings.Cut(string(reply.Bytes[:min(len(reply.Bytes), 20)]), " ")
	return code
}

func (c *conn) expect(reply resp.Value, want resp.Type, name string) error {
	switch code := codeOf(reply); {
	case reply.Type == want:
		return nil
	case reply.Type != resp.Error:
		return fmt.Errorf("the source at %q gave a reply of the wrong type to %s", c.address, name)
	case code == "NOAUTH":
		return fmt.Errorf("the source at %q needs a password", c.address)
	case code == "LOADING":
		return fmt.Errorf("the source at %q is still loading its data; run the import again once it has finished", c.address)
	case code == "MOVED":
		return fmt.Errorf("the source at %q has keys of a slot that it does not serve, as after a move or a failover; %s", c.address, untilAtRest)
	case code == "ASK" || code == "TRYAGAIN":
		return errResharded
	}
	return fmt.Errorf("the source at %q refused %s: %.200q", c.address, name, reply.Bytes)
}

func says(reply resp.Value, words string) bool {
	return reply.Type == resp.Error && strings.Contains(string(reply.Bytes), words)
}

// exchange pipelines commands, and returns their replies, errors included.
func (c *conn) exchange(commands ...[]string) ([]resp.Value, error) {
	var out []byte
	for _, command := range commands {
		out = resp.AppendCommand(out, command...)
	}
	// A server may stop reading until its replies are read. A write that fails
	// shows in the reading.
	go func() { _, _ = c.socket.Write(out) }()
	replies, budget := make([]resp.Value, len(commands)), maxReplyBytes
	for i := 0; i < len(replies); {
		reply, n, err := resp.ParseValue(c.input)
		switch {
		case err != nil:
			return nil, fmt.Errorf("the source at %q does not speak Redis's protocol: %w", c.address, err)
		case n > 0:
			replies[i], c.input, budget = reply, c.input[n:], budget-n
			i++
		case len(c.input) > budget:
			return nil, fmt.Errorf("the source at %q sent more than %d bytes in reply to %s", c.address, maxReplyBytes, commands[i][0])
		default:
			if err := c.fill(); err != nil {
				return nil, err
			}
		}
	}
	return replies, nil
}

func (c *conn) fill() error {
	if len(c.input) == cap(c.input) {
		c.input = append(make([]byte, 0, max(readSize, 2*len(c.input))), c.input...)
	}
	err := c.socket.SetReadDeadline(time.Now().Add(c.timeout))
	if err == nil {
		var n int
		n, err = c.socket.Read(c.input[len(c.input):cap(c.input)])
		if c.input = c.input[:len(c.input)+n]; n > 0 {
			c.heard = true
			return nil
		}
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("it closed the connection")
	}
	if _, secure := c.socket.(*tls.Conn); !secure && !c.heard {
		return fmt.Errorf("no reply from the source at %q: %w; if it uses TLS, write rediss://", c.address, err)
	}
	return fmt.Errorf("no reply from the source at %q: %w", c.address, err)
}

// page reads the reply to a SCAN or an HSCAN.
func (c *conn) page(reply resp.Value, name string) (cursor string, words []string, err error) {
	if err := c.expect(reply, resp.Array, name); err != nil {
		return "", nil, err
	}
	if len(reply.Elems) != 2 || len(reply.Elems[0].Bytes) == 0 || reply.Elems[1].Type != resp.Array || name == "HSCAN" && len(reply.Elems[1].Elems)%2 != 0 {
		return "", nil, fmt.Errorf("the source at %q gave a reply of the wrong shape to %s", c.address, name)
	}
	for _, word := range reply.Elems[1].Elems {
		words = append(words, string(word.Bytes))
	}
	return string(reply.Elems[0].Bytes), words, nil
}
