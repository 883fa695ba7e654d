package session

import (
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// maxOutput allows for the reply of a command that started just under
	// ClientOutput, and for withdrawn replies growing into errors.
	maxOutput = limits.ClientOutput + command.MaxReply + limits.HeldReplies*(limits.Address+128)
	// maxForwarded allows for a request, for replies that are gathered beside the
	// oldest, and for a window of small ones.
	maxForwarded = limits.Request + command.MaxReply + 2*forward.Window*forward.SmallReply
	// maxInput allows for what the driver had read before it saw a pause.
	maxInput = limits.Request + 16*limits.ClientInput
	// maxIdleArguments is the longest argument list that is kept for reuse.
	maxIdleArguments = 1024
	// maxWatches and maxWatchedBytes bound the keys that one connection watches.
	maxWatches      = limits.Watches
	maxWatchedBytes = limits.WatchedBytes
	// maxGuests is how many times those a forwarding node's clients watch together.
	maxGuests = 16
	// workPerTurn is about the number of keys and leaves that node-wide commands
	// go through before other inputs get their turn.
	workPerTurn = 8192
	// maxStrangerRequests is how many requests in a row are read from a connection that may run none.
	maxStrangerRequests = 256
	// reservedSeats is how many of the clients' seats are only for those that have logged in.
	reservedSeats = 8
)

func respLimits() resp.Limits {
	return resp.Limits{Arguments: limits.Arguments, Bulk: limits.Value, Inline: limits.Inline, Request: limits.Request}
}

// nameLimit adds to a protocol error the limit that caused it, if one did: the
// one without which data would not fail in that way.
func (c *session) nameLimit(data []byte, in resp.Limits, err error) string {
	for _, l := range []struct {
		field *int
		text  string
	}{
		{&in.Bulk, "an argument is longer than the limit of %d bytes"},
		{&in.Request, "the request is longer than the limit of %d bytes"},
		{&in.Inline, "a line is longer than the limit of %d bytes"},
		{&in.Arguments, "there are more than the limit of %d arguments"},
	} {
		limit := *l.field
		*l.field = 0
		_, _, other := resp.ParseCommand(data, nil, in)
		if *l.field = limit; errors.Is(other, err) {
			continue
		}
		if !c.client.LoggedIn {
			l.text += " before the login"
		}
		return fmt.Sprintf("%v: "+l.text, err, limit)
	}
	return err.Error()
}

// output returns the bytes that are held or unsent.
func (c *session) output() int { return c.conn.Unsent() + c.held.size() }

// isFull reports whether the client has to take replies before it gets more.
func (c *session) isFull() bool {
	calls, forwarded := c.forwarding.load()
	return c.output()+forwarded >= limits.ClientOutput || c.held.len() >= limits.HeldReplies || calls >= forward.Window || c.forwarding.barrier
}

// CheckBounds names a queue or buffer that is over its limit.
func (s *Set) CheckBounds() error {
	if d := &s.door; d.clients > d.MaxClients || d.clients+d.lobby.Len() > d.MaxClients+limits.Lobby {
		return fmt.Errorf("there are %d clients and %d newcomers, over the limit of %d clients", d.clients, d.lobby.Len(), d.MaxClients)
	}
	for _, c := range s.all {
		_, forwarded := c.forwarding.load()
		most := maxOutput
		if c.port.forwards() {
			most += maxForwarded
		}
		switch id, input := c.conn.ID, c.conn.Buffered(); {
		case c.held.len() > limits.HeldReplies:
			return fmt.Errorf("connection %d holds %d replies, over the limit of %d", id, c.held.len(), limits.HeldReplies)
		case c.output()+forwarded > most:
			return fmt.Errorf("connection %d has %d bytes of output, over the limit of %d", id, c.output()+forwarded, most)
		case input > maxInput:
			return fmt.Errorf("connection %d has %d bytes of input, over the limit of %d", id, input, maxInput)
		case c.flow != flowing && input >= limits.ClientInput && !c.paused:
			return fmt.Errorf("connection %d is still read from, with %d bytes that cannot run yet", id, input)
		case c.isBusy() && !c.listed:
			return fmt.Errorf("connection %d holds or waits, but would never be resumed", id)
		}
	}
	return s.forwarder.CheckBounds()
}
