package admission

import (
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Reason is why a connection is ended that has broken no rule of its protocol.
type Reason uint8

// The reasons.
const (
	TooManyClients Reason = iota
	NoLogin
	TooMuchMemory
)

// Dismissal is a Reason, with a sentence for the client.
type Dismissal struct {
	Reason Reason
	Text   string
}

// DismissForNoRoom ends a connection because there are too many clients.
func (s *State) DismissForNoRoom() {
	s.Warn(event.ClientsFull)
	s.dismiss(Dismissal{TooManyClients, "max number of clients reached"})
}

func (s *State) dismissForNoLogin(limit string) {
	s.control.host.Report(event.LoginOverdue)
	s.dismiss(Dismissal{NoLogin, "no login within the limit of " + limit})
}

// Warn reports an event about the connection, in a way that keeps anyone who can
// connect from filling the log.
func (s *State) Warn(kind event.Kind, attrs ...any) {
	c := s.control
	if c.host.Now < c.quietUntil[kind] {
		kind.Level = drive.Debug
	} else {
		c.quietUntil[kind] = c.host.Now + limits.WarningPause
	}
	c.host.Report(kind, append([]any{"remote", s.Remote}, attrs...)...)
}
