package scripted

import (
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// client is a connection that speaks Valkey's protocol.
type client struct {
	name   string
	socket *socket
	owed   int
	// id is its node's number for it, once it has asked.
	id     string
	asksID bool
}

func (c *cluster) client(name string) *client {
	if i := slices.IndexFunc(c.clients, func(other *client) bool { return other.name == name }); i >= 0 {
		return c.clients[i]
	}
	return nil
}

func (c *cluster) connect(args []string) {
	n, port := c.running(args[1]), core.Main
	if slices.Equal(args[2:], []string{"standalone"}) {
		port = core.Standalone
	} else if len(args) > 2 {
		failf("the only flag is standalone")
	}
	if c.client(args[0]) != nil {
		failf("there is a client of that name")
	}
	s := c.open(n, n.AcceptOn(c.now, port))
	s.client = &client{name: args[0], socket: s}
	c.clients = append(c.clients, s.client)
}

func (c *cluster) send(from *client, lines string) {
	s := from.socket
	if s.closed {
		failf("the connection is closed")
	}
	var pipeline []byte
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		words := strings.Fields(line)
		if i := slices.Index(words, "k"); i >= 0 {
			words[i] = c.trace.key()
		}
		if i := slices.Index(words, "REDIRECT"); i >= 0 {
			words[i+1] = c.client(words[i+1]).id
		}
		pipeline = resp.AppendCommand(pipeline, words...)
		from.owed, from.asksID = from.owed+1, slices.Equal(words, []string{"CLIENT", "ID"})
	}
	s.node.Receive(c.now, s.conn, pipeline)
}

func (c *cluster) readReplies(s *socket) {
	for {
		v, n, err := resp.ParseValue(s.partial)
		if must(err); n == 0 {
			return
		}
		text := valueText(v)
		if s.client.asksID {
			s.client.id, text = text, "an ID"
		}
		c.trace.printf("%s -> %s  %s", s.node.name, s.client.name, text)
		// A subscriber gets more than it has asked for.
		s.partial, s.client.owed = s.partial[n:], max(0, s.client.owed-1)
	}
}

// valueText gives only the code of an error, since its wording is no part of a protocol.
func valueText(v resp.Value) string {
	switch v.Type {
	case resp.Null:
		return "nil"
	case resp.Integer:
		return strconv.FormatInt(v.Int, 10)
	case resp.Array:
		var words []string
		for _, elem := range v.Elems {
			words = append(words, valueText(elem))
		}
		return strings.Join(words, " ")
	case resp.Error:
		words := strings.Fields(string(v.Bytes))
		if words[0] == "MOVED" {
			return "error MOVED to " + words[2]
		}
		return "error " + words[0]
	}
	return string(v.Bytes)
}
