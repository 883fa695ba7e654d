package session

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

type protocol uint8

const (
	undecided protocol = iota
	valkey
	openCluster
	nmdbProtocol
	// peerHandshake lasts until the mesh takes the connection, or it goes on as openCluster.
	peerHandshake
)

// peerHello is the command that opens a link between two Hashmask nodes.
const peerHello opencluster.Command = 5000

// protocolOf tells the protocols apart by a connection's first bytes. Vertical
// tab and form feed are not white space here: the sync commands start with them.
func protocolOf(data []byte) protocol {
	switch first := data[0]; {
	case first == '*', (first|0x20)-'a' < 26, first == ' ', first == '\t', first == '\r', first == '\n':
		return valkey
	case len(data) < opencluster.HeaderSize:
		return undecided
	}
	in := opencluster.NewReader(data)
	if first := opencluster.Command(in.Short()); in.Short() == 0 && (first == peerHello || first == proof.Challenge || first == forward.Hello) {
		return peerHandshake
	}
	return openCluster
}

// flow says whether a session takes commands, and why not.
type flow uint8

const (
	flowing flow = iota
	// waiting is for a next command whose bucket is not ready, or that is parked.
	waiting
	// stalled is for a client that has too many replies unsent or held.
	stalled
	// closing ignores further input, and closes once the held replies are out.
	closing
)

// session is one client's connection.
type session struct {
	set      *Set
	conn     *host.Conn
	port     Port
	protocol protocol
	parser   resp.Parser
	flow     flow
	held     heldQueue
	news     subscription
	pass     pass
	usage    usage
	// isPeer says that the other side may be a peer, and has sent serverhello.
	isPeer bool
	// spoke says that a Valkey command has come.
	spoke bool
	// accepted is the zero of the connection's clock.
	accepted time.Duration

	client  command.Client
	watches watches
	written written
	// sweep is the node-wide command that is under way, if there is one.
	sweep *sweep

	forwarding forwarding
	// relay is set if the other side is a node that forwards, and piped if that is this one.
	relay *relay
	piped bool

	// waitEnds is when the next command is refused, or 0 if it has not waited.
	waitEnds time.Duration
	// overdue is the length of the input that has already sat out a whole wait.
	overdue int
	// unread is the length of the input from the running command on.
	unread int

	paused, ended bool
	// place is the index in set.all, unless gone. listed says that it is in set.busy.
	place        int
	gone, listed bool
}

// Receive runs the commands in data until one has to wait or the output is full.
func (c *session) Receive(data []byte) int {
	if c.protocol == undecided || c.protocol == peerHandshake {
		return c.introduce(data)
	}
	used := 0
	if c.flow != closing {
		used = c.runAll(data)
	}
	if c.flow == closing {
		used = len(data)
	}
	c.usage.pending, c.usage.heard = len(data)-used, c.set.host.Now
	c.usage.noteHead(data[used:])
	c.pause(c.flow != flowing && len(data)-used >= limits.ClientInput)
	c.settle()
	c.set.shed()
	return used
}

func (c *session) runAll(data []byte) (used int) {
	c.flow, c.set.running, c.set.work = flowing, true, 0
	for warmed := 0; used < len(data) && c.flow == flowing; {
		if c.isFull() {
			c.flow = stalled
			break
		}
		n, wrong := 0, c.client.WrongPasswords
		if c.unread = len(data) - used; c.pass.admitted {
			if used >= warmed && c.waitEnds == 0 {
				warmed = used + c.warm(data[used:])
			}
			n = c.step(data[used:])
		} else {
			n = c.stepUnadmitted(data[used:])
		}
		if c.client.WrongPasswords > wrong {
			c.guessedWrong()
		}
		if n == 0 || c.flow == waiting {
			break
		}
		used, c.waitEnds, c.overdue = used+n, 0, max(0, c.overdue-n)
	}
	c.set.running = false
	c.set.dropArguments()
	return used
}

// step serves the first request in data, and returns its length.
func (c *session) step(data []byte) int {
	switch c.protocol {
	case valkey:
		return c.stepValkey(data)
	case nmdbProtocol:
		return c.stepNMDB(data)
	}
	return c.stepOpenCluster(data)
}

// dropArguments lets go of the input that the last commands pointed into.
func (s *Set) dropArguments() {
	if cap(s.args) > maxIdleArguments {
		s.args = nil
	}
	all := s.args[:cap(s.args)]
	for i := 0; i < len(all) && all[i] != nil; i++ {
		all[i] = nil
	}
}

// wait parks the session on the running command. It returns false if that has
// waited long enough, and has to be refused.
func (c *session) wait() bool {
	h := c.set.host
	switch {
	case c.overdue > 0:
		return false
	case c.waitEnds == 0:
		c.waitEnds = h.Now + c.set.waitLimit
		h.Report(event.CommandWaited)
	case h.Now >= c.waitEnds:
		c.overdue = c.unread
		return false
	}
	c.flow = waiting
	return true
}

// park puts the running command off, to be tried again no later than at.
func (c *session) park(at time.Duration) {
	c.flow = waiting
	c.set.host.WakeAt(at)
}

// broken gives up on a stream whose framing is lost.
func (c *session) broken() {
	c.set.host.Report(event.ClientBroken)
	c.flow = closing
}

func (c *session) pause(paused bool) {
	if paused && !c.paused {
		c.set.host.Report(event.ClientPaused)
	}
	c.paused = paused
	c.conn.Pause(paused)
}

func (c *session) isBusy() bool { return c.flow == waiting || c.held.len() > 0 }

// isStopping spares the pipe, which the last replies to other sessions may need.
func (c *session) isStopping() bool { return c.set.stopping && !c.piped }

func (c *session) resume() {
	c.release()
	if c.flow == waiting || c.flow == stalled && !c.isFull() {
		c.conn.Replay()
	}
	c.settle()
}

// settle follows any change: it sends what may go, and closes the connection if
// nothing more will.
func (c *session) settle() {
	if c.gone {
		return
	}
	if c.lead(); c.isStopping() {
		c.sayGoodbye()
	}
	if len(c.conn.Out) > 0 {
		c.conn.Flush()
	}
	switch c.measure(); {
	case c.isBusy():
		if !c.listed {
			c.listed, c.set.busy = true, append(c.set.busy, c)
		}
	case c.isStopping() && c.news.goodbye != said, c.isOver():
		c.conn.Close()
	}
}

// isOver waits for a large reply to leave, which would no longer be counted after the close.
func (c *session) isOver() bool {
	return (c.flow == closing || c.ended && c.flow == flowing) && c.conn.Unsent() <= limits.Parting
}

// Wrote lets a stalled session go on.
func (c *session) Wrote() {
	if c.lead(); c.flow == stalled && !c.isFull() {
		c.conn.Replay()
	}
	if c.isOver() {
		c.settle()
	}
	c.measure()
}

// Ended closes the connection once all that it brought is answered.
func (c *session) Ended() {
	c.ended = true
	c.settle()
}

// Closed drops the session.
func (c *session) Closed() { c.set.forget(c) }
