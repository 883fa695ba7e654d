package session

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

const (
	// maxOutput allows for the reply of a command that started just under
	// ClientOutput, and for withdrawn replies growing into errors.
	maxOutput = limits.ClientOutput + limits.Reply + limits.HeldReplies*(limits.Address+128)
	// maxHeld allows for long pushes, each of which takes a place among the replies.
	maxHeld = limits.HeldReplies + limits.SubscriberOutput/limits.Parting + 1
	// maxInput allows for what the driver had read before it saw a pause.
	maxInput = limits.Request + 16*limits.ClientInput
)

// output returns the bytes that are held or unsent.
func (s *Session) output() int { return s.Conn.Unsent() + s.held.size() }

// IsFull reports whether the client has to take replies before it gets more.
func (s *Session) IsFull() bool {
	backlog, full := 0, false
	if s.defers {
		backlog, full = s.commands.Backlog()
	}
	return s.output()+backlog >= limits.ClientOutput || s.held.len() >= limits.HeldReplies || full || s.barrier
}

// CheckBounds names a queue or buffer that is over its limit.
func (set *Set) CheckBounds() error {
	for _, s := range set.all {
		backlog, _ := s.commands.Backlog()
		output, most := s.output()+backlog, maxOutput+s.options.MaxBacklog
		switch id, input := s.Conn.ID, s.Conn.Buffered(); {
		case s.held.len() > maxHeld:
			return fmt.Errorf("connection %d holds %d replies, over the limit of %d", id, s.held.len(), maxHeld)
		case output > most:
			return fmt.Errorf("connection %d has %d bytes of output, over the limit of %d", id, output, most)
		case input > maxInput:
			return fmt.Errorf("connection %d has %d bytes of input, over the limit of %d", id, input, maxInput)
		case s.flow != flowing && input >= s.inputLimit() && !s.paused:
			return fmt.Errorf("connection %d is still read from, with %d bytes that cannot run yet", id, input)
		case s.needsResuming() && !s.listed && !s.sleep.roused:
			return fmt.Errorf("connection %d holds or waits, but would never be resumed", id)
		}
	}
	return set.admission.CheckBounds()
}
