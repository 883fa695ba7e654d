package session

import (
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// TakesPushes is false for a client that has left too much unread.
func (s *Session) TakesPushes() bool { return s.output() < limits.SubscriberOutput }

// Push sends a copy of what no request has asked for, behind the replies so far. It comes between
// two requests, and Measure is due afterwards.
func (s *Session) Push(data []byte) {
	switch {
	case s.flow == closing:
	case s.held.len() > 0:
		s.held.bytes = append(s.held.bytes, data...)
	default:
		s.Conn.Out = append(s.Conn.Out, data...)
		s.Conn.Flush()
	}
}

// PushLong is Push without the copy.
func (s *Session) PushLong(data host.Chain) {
	if s.flow != closing {
		s.Deliver(data, false, keyspace.Ticket{}, RequestID{})
	}
}

// Disconnect ends the connection without a word. A client that has kept up gets what was already sent.
func (s *Session) Disconnect() {
	if s.Conn.Unsent() > limits.Parting {
		s.Conn.Abort()
	} else {
		s.Conn.Close()
	}
}

// IsWorking reports whether a request spans turns, and is not asleep.
func (s *Session) IsWorking() bool { return s.task != nil && !s.sleep.asleep }

// Gate decides the fate of a held reply in the place of its ticket.
type Gate interface{ Fate() keyspace.Fate }

// SetGate is for the reply that has just been held.
func (s *Session) SetGate(gate Gate) { s.held.replies[len(s.held.replies)-1].gate = gate }

// IsBehind reports whether the last reply that is held has this gate.
func (s *Session) IsBehind(gate Gate) bool {
	return s.held.len() > 0 && s.held.replies[len(s.held.replies)-1].gate == gate
}
