package session

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// maxOutput allows for the reply of a command that started just under
	// ClientOutput, and for withdrawn replies growing into errors.
	maxOutput = limits.ClientOutput + command.MaxReply + limits.HeldReplies*(limits.Address+128)
	// maxInput allows for what the driver had read before it saw a pause.
	maxInput = limits.Request + 16*limits.ClientInput
	// maxIdleArguments is the longest argument list that is kept for reuse.
	maxIdleArguments = 1024
	// maxWatches and maxWatchedBytes bound the keys that one connection watches.
	maxWatches      = 16384
	maxWatchedBytes = 4 << 20
	// workPerTurn is about the number of keys and leaves that node-wide commands
	// go through before other inputs get their turn.
	workPerTurn = 8192
)

func respLimits() resp.Limits {
	return resp.Limits{Arguments: limits.Arguments, Bulk: limits.Value, Inline: limits.Inline, Request: limits.Request}
}

// output returns the bytes that are held or unsent.
func (c *session) output() int { return c.conn.Unsent() + c.held.size() }

// isFull reports whether the client has to take replies before it gets more.
func (c *session) isFull() bool {
	return c.output() >= limits.ClientOutput || c.held.len() >= limits.HeldReplies
}

// CheckBounds names a queue or buffer that is over its limit.
func (s *Set) CheckBounds() error {
	for _, c := range s.all {
		switch id, input := c.conn.ID, c.conn.Buffered(); {
		case c.held.len() > limits.HeldReplies:
			return fmt.Errorf("connection %d holds %d replies, over the limit of %d", id, c.held.len(), limits.HeldReplies)
		case c.output() > maxOutput:
			return fmt.Errorf("connection %d has %d bytes of output, over the limit of %d", id, c.output(), maxOutput)
		case input > maxInput:
			return fmt.Errorf("connection %d has %d bytes of input, over the limit of %d", id, input, maxInput)
		case c.flow != flowing && input >= limits.ClientInput && !c.paused:
			return fmt.Errorf("connection %d is still read from, with %d bytes that cannot run yet", id, input)
		case c.isBusy() && !c.listed:
			return fmt.Errorf("connection %d holds or waits, but would never be resumed", id)
		}
	}
	return nil
}
