package session

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// flow says whether a session takes requests, and why not.
type flow uint8

const (
	flowing flow = iota
	// waiting is for a next request that cannot be served yet.
	waiting
	// stalled is for a client that has too many replies unsent or held.
	stalled
	// closing ignores further input, and closes once the held replies are out.
	closing
)

// Session is one connection. It is the connection's [host.Handler].
type Session struct {
	Conn      *host.Conn
	Admission admission.State

	set      *Set
	options  Options
	commands Commands
	// The other three are protocol too, or nil. client is nil during a handshake.
	protocol   Protocol
	client     ClientProtocol
	prefetcher Prefetcher
	pusher     Pusher

	flow  flow
	held  heldQueue
	wait  wait
	sleep sleep
	// task is the request that spans turns, if there is one. prolonged asks for one.
	task      *task
	prolonged bool
	usage     usage
	accepted  time.Duration
	// defers says that a reply has been deferred, and barrier that no request
	// starts until all held replies have left.
	defers, barrier       bool
	shared, paused, ended bool
	// withheld is set by Withhold.
	withheld bool
	// index is its place in set.all, unless gone. listed says that it is in set.busy.
	index        int
	gone, listed bool
}

// Bind says what runs the session's commands. It comes before any input.
func (s *Session) Bind(commands Commands) { s.commands = commands }

// Commands returns what Bind was given.
func (s *Session) Commands() Commands { return s.commands }

// Handshake gives the input to a protocol that finds out who is sending it. That
// one answers straight into Conn, and ends by calling Handshake, Speak or Detach.
func (s *Session) Handshake(p Protocol) { s.protocol = p }

// Speak gives all further input to a protocol.
func (s *Session) Speak(p ClientProtocol) {
	s.protocol, s.client = p, p
	s.prefetcher, _ = p.(Prefetcher)
	s.pusher, _ = p.(Pusher)
}

// Share says that many clients use the connection. It is not closed for one's wrong
// password, and has bounds of its own instead of a part in the clients' memory.
func (s *Session) Share() { s.shared = true }

// IsShared reports whether Share was called.
func (s *Session) IsShared() bool { return s.shared }

// IsInternal reports whether the other side is this node.
func (s *Session) IsInternal() bool { return s.options.Internal }

// Age returns the time since the connection was accepted.
func (s *Session) Age() time.Duration { return s.set.host.Now - s.accepted }

// Receive serves the requests in data until one has to wait or the output is full.
func (s *Session) Receive(data []byte) int {
	if s.client == nil {
		return s.shakeHands(data)
	}
	used := 0
	if s.flow != closing && s.task == nil {
		used = s.serveAll(data)
	}
	if s.flow == closing {
		used = len(data)
	}
	s.usage.pending, s.usage.heard = len(data)-used, s.set.host.Now
	s.usage.noteHead(data[used:])
	s.pause(s.flow != flowing && len(data)-used >= s.inputLimit())
	if s.paused && s.task != nil && s.sleep.asleep {
		s.Rouse()
	}
	s.Settle()
	s.set.LimitMemory()
	return used
}

func (s *Session) shakeHands(data []byte) int {
	before := s.protocol
	used := before.Serve(data)
	if used == 0 && s.protocol == before || used == len(data) || s.gone {
		return used
	}
	return used + s.Receive(data[used:])
}

func (s *Session) serveAll(data []byte) (used int) {
	set, waited := s.set, s.flow == waiting
	s.flow, set.running = flowing, true
	s.awake()
	for prefetched := 0; used < len(data) && s.flow == flowing && !s.gone; {
		if s.IsFull() {
			s.flow = stalled
			s.commands.StopWaiting()
			break
		}
		if used > 0 && set.host.Work.Spent() {
			s.Park(set.host.Now)
			break
		}
		n, wrong, rest, output := 0, s.Admission.WrongPasswords(), data[used:], len(s.Conn.Out)+len(s.held.bytes)
		if s.wait.unread = len(rest); s.Admission.Admitted() {
			if used >= prefetched && s.wait.ends == 0 {
				prefetched = used + s.prefetch(rest)
			}
			n = s.protocol.Serve(rest)
		} else {
			n = s.serveUnadmitted(rest)
		}
		s.countLogin(wrong)
		set.host.Work.Add(work.Item + work.OfBytes(max(0, len(s.Conn.Out)+len(s.held.bytes)-output)))
		if s.prolonged {
			used += n
			s.startTask(s.Conn.Keep(rest[:n]))
			continue
		}
		if n == 0 || s.flow == waiting {
			break
		}
		if waited && used == 0 {
			s.commands.StopWaiting()
		}
		used += n
		if s.wait.served(n); set.sleepers.due {
			// Those that waited for what it has written go before its next request.
			set.running = false
			set.serveRoused(false)
			set.running = true
		}
	}
	set.running = false
	set.dropArguments()
	return used
}

// countLogin follows a request, before which there had been so many wrong passwords.
func (s *Session) countLogin(wrong int) {
	if s.Admission.WrongPasswords() > wrong && !s.shared && !s.gone && s.Admission.NoteWrongPassword() {
		s.flow = closing
	}
}

func (s *Session) serveUnadmitted(data []byte) int {
	kind, known := s.client.Classify(data)
	if !known {
		return 0
	}
	s.usage.noteHead(data)
	switch s.Admission.Decide(kind) {
	case admission.Serve:
		return s.protocol.Serve(data)
	case admission.Dismissed:
		return 0
	}
	start := len(*s.Out())
	n := s.client.ServeLogin(data)
	if !s.Admission.AfterRequest(n > 0) {
		*s.Out() = (*s.Out())[:start]
		s.Admission.DismissForNoRoom()
	}
	return n
}

// Arguments returns a list to parse the running request into. Only a task has its own.
func (s *Session) Arguments() *[][]byte {
	if s.task != nil {
		return &s.task.args
	}
	return &s.set.args
}

func (s *Session) pause(paused bool) {
	if paused && !s.paused {
		s.set.host.Report(event.ClientPaused)
	}
	s.paused = paused
	s.Conn.Pause(paused)
}

// IsBusy reports whether the session owes a reply.
func (s *Session) IsBusy() bool { return s.flow == waiting || s.held.len() > 0 }

// needsResuming is false for a session that only sleeps.
func (s *Session) needsResuming() bool {
	return s.flow == waiting && !s.sleep.asleep || s.held.len() > 0
}

func (s *Session) resume() {
	if s.release(); s.sleep.asleep || s.Conn.IsClosed() {
		s.Settle()
		return
	}
	goesOn := s.flow == waiting || s.flow == stalled && !s.IsFull()
	if s.task != nil {
		s.set.running, s.wait.unread = true, s.task.size+s.Conn.Buffered()
		s.runTask()
		s.set.running, goesOn = false, s.task == nil
		if goesOn && s.flow == flowing && s.Conn.Buffered() > 0 {
			s.flow = waiting
		}
	}
	if goesOn {
		s.Conn.Replay()
	}
	s.Settle()
}

// Settle follows any change: it sends what may go, and closes the connection if
// nothing more will. Only a handshake has to call it.
func (s *Session) Settle() {
	if s.gone {
		return
	}
	s.lead()
	leaves := s.IsStopping() && (s.pusher == nil || s.pusher.Goodbye())
	if len(s.Conn.Out) > 0 {
		s.Conn.Flush()
	}
	switch s.Measure(); {
	case s.IsBusy():
		if !s.listed && s.needsResuming() {
			s.listed, s.set.busy = true, append(s.set.busy, s)
			if s.set.owed > 0 {
				// It may stand before some that are owed a visit.
				s.set.owed++
			}
		}
	case leaves, s.isOver():
		s.Conn.Close()
	}
}

// Wrote lets a stalled session go on.
func (s *Session) Wrote() {
	if s.lead(); s.flow == stalled && !s.IsFull() {
		s.Conn.Replay()
	}
	if s.isOver() {
		s.Settle()
	}
	s.Measure()
}
