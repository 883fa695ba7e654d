package admission

import (
	"container/list"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// class is what a connection counts as.
type class uint8

const (
	// uncounted is for senders of datagrams, whom the driver bounds, and for the
	// node's connection to itself.
	uncounted class = iota
	// newcomer has limits.LoginTime to become one of the other two.
	newcomer
	client
	peer
)

// State is what one connection has shown, and what it counts as. It may not be
// copied once a method has been called.
type State struct {
	// Remote is the other side's address, for warnings.
	Remote string

	control *Control
	dismiss func(Dismissal)
	class   class
	// admitted caches that it may run all, and is no newcomer.
	admitted bool
	// open stands in for a login. handshaking says that it claims to be a peer.
	loggedIn, open, handshaking bool
	// certified says that it showed a verified certificate, and isNode that this may also serve.
	certified, isNode bool
	// proved says that it knows the cluster's secret.
	proved         bool
	wrongPasswords int
	// requests counts those since the last that it was entitled to make.
	requests int
	// These two are a newcomer's.
	element *list.Element
	since   time.Duration
}

// Terms are those on which a listener takes connections.
type Terms struct {
	// Open says that every request is served without a login.
	Open bool
	// Uncounted says that the connections are not the node's to limit.
	Uncounted bool
}

// Arrive counts a connection that has just been accepted.
func (s *State) Arrive(terms Terms) {
	if s.open = terms.Open; terms.Uncounted {
		s.become(uncounted)
		return
	}
	if !s.mayRunAll() || !s.becomeClient() {
		s.become(newcomer)
	}
	if s.control.isCrowded() {
		s.control.oldestNewcomer().DismissForNoRoom()
	}
}

// Leave stops counting the connection.
func (s *State) Leave() { s.become(uncounted) }

// Admitted reports whether the connection's requests simply run.
func (s *State) Admitted() bool { return s.admitted }

// IsAnonymous reports whether it has neither logged in nor claims to be a peer.
func (s *State) IsAnonymous() bool { return !s.loggedIn && !s.handshaking }

// IsWaitingForRoom reports whether it has logged in, and is still a newcomer.
func (s *State) IsWaitingForRoom() bool { return s.loggedIn && s.class == newcomer && !s.handshaking }

func (s *State) mayRunAll() bool { return s.loggedIn || s.open }

// become also follows a change to the login.
func (s *State) become(next class) {
	if c := s.control; next != s.class {
		switch s.class {
		case newcomer:
			c.newcomers.Remove(s.element)
		case client:
			c.clients--
		case peer:
			c.peers--
		}
		switch s.class, s.element = next, nil; next {
		case newcomer:
			s.element, s.since = c.newcomers.PushBack(s), c.host.Now
		case client:
			c.clients++
		case peer:
			c.peers++
		}
	}
	s.admitted = s.mayRunAll() && next != newcomer
}

// becomeClient fails if there are too many. An open port does not give away the
// last places, so that it cannot lock the operator out.
func (s *State) becomeClient() bool {
	room := s.control.maxClients
	if !s.loggedIn {
		room -= min(limits.ReservedClients, room/2)
	}
	if s.class != client && s.control.clients >= room {
		return false
	}
	s.requests = 0
	s.become(client)
	return true
}
