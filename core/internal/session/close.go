package session

import (
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// CloseAfterReplies ignores further input, and closes once the replies so far are out.
func (s *Session) CloseAfterReplies() { s.flow = closing }

// Withhold ends the connection in place of the reply that is being made. Earlier replies still go, and no later one does.
func (s *Session) Withhold() { s.flow, s.withheld = closing, true }

// Broken gives up on a stream whose framing is lost.
func (s *Session) Broken() {
	s.set.host.Report(event.ClientBroken)
	s.flow = closing
}

// IsClosing reports whether further input is ignored.
func (s *Session) IsClosing() bool { return s.flow == closing }

// IsStopping reports whether the node is ending its connections. It spares its own,
// which the last replies to other sessions may need.
func (s *Session) IsStopping() bool { return s.set.stopping && !s.options.Internal }

// HasEnded reports whether the client will send no more.
func (s *Session) HasEnded() bool { return s.ended }

// IsGone reports whether the session is over.
func (s *Session) IsGone() bool { return s.gone }

// isOver waits for a large reply to leave, which would no longer be counted after the close.
func (s *Session) isOver() bool {
	return (s.flow == closing || s.ended && s.flow == flowing) && s.Conn.Unsent() <= limits.Parting
}

// dismiss ends the connection at once. It says why, as the reply to the next
// request, unless earlier replies are in the way.
func (s *Session) dismiss(why admission.Dismissal) {
	if s.IsBusy() || s.Conn.Unsent() > limits.Parting {
		s.Conn.Abort()
		return
	}
	s.Conn.Out = s.protocol.AppendDismissal(s.Conn.Out, s.usage.head[:], why)
	s.flow = closing
	s.Conn.Close()
}

// Ended closes the connection once all that it brought is answered.
func (s *Session) Ended() {
	s.ended = true
	s.rouseSleeper()
	s.Settle()
}

// Closed drops the session.
func (s *Session) Closed() { s.Detach() }

// Detach ends the session, and leaves its connection as it is.
func (s *Session) Detach() {
	if s.gone {
		return
	}
	s.set.remove(s)
	s.awake()
	s.commands.Close()
	s.endTask()
	if p, keeps := s.protocol.(Closer); keeps {
		p.Close()
	}
	s.Admission.Leave()
	s.gone, s.held = true, heldQueue{}
	s.Measure()
}
