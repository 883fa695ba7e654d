package session

import (
	"cmp"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/event"
)

// wait is how long a session's next request has been put off.
type wait struct {
	// ends is when the request is refused, or 0 if it has not waited.
	ends time.Duration
	// overdue is the length of the input that has already sat out a whole wait.
	overdue int
	// unread is the length of the input from the running request on.
	unread int
	// keepsReading is set by KeepReading.
	keepsReading bool
}

func (w *wait) served(size int) { w.ends, w.overdue, w.keepsReading = 0, max(0, w.overdue-size), false }

// Wait puts the running request off, to be served again whenever something may have
// changed. It returns false if that has waited long enough, and has to be refused.
// So are, at once, those that were already behind it.
func (s *Session) Wait() bool {
	switch h, w := s.set.host, &s.wait; {
	case w.overdue > 0:
		return false
	case w.ends == 0:
		w.ends = h.Now + s.set.config.WaitLimit
		h.Report(event.CommandWaited)
	case h.Now >= w.ends:
		w.overdue = w.unread
		return false
	}
	s.flow = waiting
	return true
}

// Progress gives the running request a whole wait again.
func (s *Session) Progress() { s.wait.ends = 0 }

// Deadline is for a request that sets its own limit. It returns what it was given
// when the request was first served.
func (s *Session) Deadline(at time.Duration) time.Duration {
	s.wait.ends = cmp.Or(s.wait.ends, at)
	return s.wait.ends
}

// Park is Wait without a limit. The request is served again no later than at.
func (s *Session) Park(at time.Duration) {
	s.flow, s.set.wakeAt = waiting, min(s.set.wakeAt, at)
	s.set.host.WakeAt(at)
}

// IsWaiting reports whether the running request has been put off.
func (s *Session) IsWaiting() bool { return s.flow == waiting }
