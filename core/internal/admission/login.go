package admission

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Kind is what a request is to a connection that is not admitted.
type Kind uint8

const (
	// Private requests need a login.
	Private Kind = iota
	// Public requests are served without one.
	Public
	// Login requests may be one, and so may get one of the reserved places.
	Login
)

// Decision is what is to become of such a request.
type Decision uint8

const (
	// Serve lets it run.
	Serve Decision = iota
	// LoginOnly lets it run if it is a login. AfterRequest is due then.
	LoginOnly
	// Dismissed says that the connection has been ended.
	Dismissed
)

// Decide is due before each request of a connection that is not admitted.
func (s *State) Decide(kind Kind) Decision {
	if s.mayRunAll() || kind == Public {
		if s.becomeClient() {
			return Serve
		}
		if s.loggedIn || kind != Login {
			s.DismissForNoRoom()
			return Dismissed
		}
	}
	if s.requests >= limits.LoginRequests {
		s.dismissForNoLogin(fmt.Sprint(limits.LoginRequests, " requests"))
		return Dismissed
	}
	return LoginOnly
}

// AfterRequest follows LoginOnly, and is told whether all of the request had come.
// It reports false for a login that there is no room for: the caller then takes
// the reply back, and calls DismissForNoRoom.
func (s *State) AfterRequest(whole bool) (ok bool) {
	if s.loggedIn {
		return s.becomeClient()
	}
	if whole && s.class != uncounted {
		s.requests++
	}
	return true
}

// HasPassword reports whether clients have to log in.
func (s *State) HasPassword() bool { return s.control.password != nil }

// LoggedIn is true from the start on a node that has no password.
func (s *State) LoggedIn() bool { return s.loggedIn }

// LogIn reports whether the password is right, as any is if none is required.
func (s *State) LogIn(password []byte) bool { return s.attempt(s.control.accepts(password)) }

// LogInAs lets in the one user that there is.
func (s *State) LogInAs(user, password []byte) bool {
	return s.attempt(string(user) == "default" && s.control.accepts(password))
}

func (s *State) attempt(right bool) bool {
	if right {
		s.loggedIn = true
	} else {
		s.wrongPasswords++
	}
	return right
}

// WrongPasswords returns the number of logins that have failed.
func (s *State) WrongPasswords() int { return s.wrongPasswords }

// NoteWrongPassword warns of a failed login, and reports whether the connection has had too many.
func (s *State) NoteWrongPassword() (tooMany bool) {
	if !s.HasPassword() {
		return false
	}
	s.Warn(event.LoginRefused)
	return s.wrongPasswords >= limits.LoginAttempts
}

// LogOut makes a newcomer of a client that gave a password. A certificate cannot be taken back.
func (s *State) LogOut() {
	if s.HasPassword() && !s.certified && s.loggedIn {
		s.loggedIn = false
		s.become(newcomer)
	}
}

// Certify logs in a connection that showed a verified certificate. One that may also serve is a node's.
func (s *State) Certify(isNode bool) {
	s.certified, s.isNode, s.loggedIn = true, isNode, true
	s.becomeClient()
}

// HasNodeCertificate reports whether Certify has said so.
func (s *State) HasNodeCertificate() bool { return s.isNode }

// ExpectPeer gives a connection that claims to be a peer a newcomer's time to show it.
func (s *State) ExpectPeer() {
	s.handshaking = true
	s.become(newcomer)
}

// NoteProof says that the connection has proved the cluster's secret.
func (s *State) NoteProof() { s.proved = true }

// HasProvedSecret reports whether NoteProof was called.
func (s *State) HasProvedSecret() bool { return s.proved }

// HasRoomForPeer reports whether AdmitPeer would stay within the limit.
func (s *State) HasRoomForPeer() bool { return s.control.peers < limits.PeerLinks }

// AdmitPeer lets in a connection that has shown that it is a peer, or the node itself.
func (s *State) AdmitPeer(self bool) {
	if s.loggedIn, s.handshaking = true, false; self {
		s.become(uncounted)
	} else {
		s.become(peer)
	}
}
