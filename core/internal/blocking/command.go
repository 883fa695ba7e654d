package blocking

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/waiting"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Command is the one that a connection in the Valkey protocol is serving. It is its client's [command.Waits].
type Command struct {
	conn  *dispatch.Conn
	room  *waiting.Room
	owner waiting.Owner
	// It is parked in at most one of these.
	here  waiting.Waiter
	there forward.Waiter
	progress
}

// progress is how far the command has got. It is zero between two.
type progress struct {
	active, takes bool
	// due says that a try is called for, though not before retryAt.
	due                        bool
	started, deadline, retryAt time.Duration
	// reply is the one for a timeout, once a try has found nothing. args then replace the request's, unless nil.
	reply []byte
	args  [][]byte
	size  int
	// The reply is safe to give once confirmed. Until then it waits for ticket, up to expires, if that is set.
	confirmed bool
	ticket    keyspace.Ticket
	expires   time.Duration
	// parked is about the last try here, and away is the one that is forwarded.
	parked bool
	away   *forwarded
	// problem is an error to end with.
	problem string
}

// Serve starts or continues a call that MayWait. It is given the same call until the session no longer waits.
func Serve(conn *dispatch.Conn, id session.RequestID, call *command.Call) {
	b, known := conn.Client.Waits.(*Command)
	if !known {
		b = &Command{conn: conn, room: conn.Room()}
		b.here.Owner, b.here.Call = &b.owner, b.wake
		b.there.Wake, b.there.Wanted = b.wake, b.wanted
		conn.Client.Waits = b
	}
	if !b.active {
		b.progress = progress{active: true, takes: call.Is(command.Write), due: true, started: conn.Host.Now, deadline: host.Never}
	}
	for r := (dispatch.Request{RequestID: id, Slot: call.Slot}); b.step(r, *call); {
	}
	// The first map may show that the command is too recent, and then it does not come here again.
	if !conn.Session.IsWaiting() || conn.Backend.Map() == nil {
		b.Close()
	}
}

func (b *Command) wake() {
	b.due = true
	b.conn.Session.Rouse()
}

// isGone lets a client that has only closed its half have what can be read at once.
func (b *Command) isGone() bool { return b.conn.Session.HasEnded() && (b.takes || b.reply != nil) }

func (b *Command) isOver() bool { return b.confirmed && b.conn.Host.Now >= b.deadline }

// obstacle returns the error for a command that may wait no longer, or "".
func (b *Command) obstacle() string {
	switch s := b.conn.Session; {
	case b.reply == nil || b.problem != "":
		return b.problem
	case s.IsStopping():
		return "TRYAGAIN This node is shutting down"
	case s.IsFlooded():
		return fmt.Sprintf("ERR more than the limit of %d bytes were sent behind a command that waits", limits.BehindWaiter)
	}
	return ""
}

// wanted reports whether a try may take effect.
func (b *Command) wanted() bool { return b.active && !b.isGone() && !b.isOver() && b.obstacle() == "" }

// step reports whether there is another to take. If not, the command is answered or put off.
func (b *Command) step(r dispatch.Request, call command.Call) (again bool) {
	c, s := b.conn, b.conn.Session
	if b.away != nil {
		return b.follow(r)
	}
	if b.confirm(); b.reply != nil {
		s.KeepReading()
	}
	if b.args != nil {
		call.Args = b.args
	}
	switch {
	case b.isGone():
		s.CloseAfterReplies()
	case call.Database != 0 && strings.HasPrefix(b.obstacle(), "TRYAGAIN"):
		// There the end of the connection stands for any such failure.
		s.Withhold()
	case b.obstacle() != "":
		c.Fail(r, b.obstacle())
	case b.isOver():
		c.Send(r, host.ChainOf(b.reply))
	case b.due && c.Host.Now < b.retryAt:
		s.Sleep(min(b.retryAt, b.deadline))
	case b.due && c.Place(command.Keyed, r.Slot) == dispatch.Here:
		return b.tryHere(r, &call)
	case b.due:
		return b.tryThere(r, &call)
	case b.confirmed:
		s.Sleep(b.deadline)
	default:
		s.Park(b.expires)
	}
	return false
}

// confirm starts over if what a try has found, or not found, may never have been so.
func (b *Command) confirm() {
	if b.confirmed || b.expires == 0 {
		return
	}
	switch fate := b.conn.Backend.Fate(b.ticket); {
	case fate == keyspace.Acknowledged:
		b.confirmed = true
	case fate == keyspace.Doubtful:
		b.due, b.args, b.expires = true, nil, 0
	case b.conn.Host.Now >= b.expires:
		word, _, text := dispatch.Unsure.Describe()
		b.problem = word + " " + text
	}
}

func (b *Command) tryHere(r dispatch.Request, call *command.Call) (again bool) {
	c, s := b.conn, b.conn.Session
	b.there.Leave()
	b.parked = false
	switch verdict, why, refuse := c.Try(r, &try{call: *call, again: b.reply != nil, by: b}, dispatch.TermsOf(call, oc.DefaultDurability)); {
	case refuse:
		return b.refused(r, why)
	case verdict == keyspace.Serve && b.parked:
		if s.Progress(); b.expires == 0 {
			b.ticket, b.expires = c.SilentTicket(), s.HoldUntil()
		}
		return true
	case verdict != keyspace.Serve:
		if b.due = true; b.confirmed && s.IsWaiting() {
			s.Park(b.deadline)
		}
		return verdict == dispatch.Void
	}
	return false
}

// refused lets a command that is waiting outlast what may pass. A client that can go to
// another node is told when this one does not serve the bucket.
func (b *Command) refused(r dispatch.Request, why dispatch.Failure) (again bool) {
	unserved := why == dispatch.NotReady || why == dispatch.SlowDisk || why == dispatch.NoRedirect
	if b.confirmed && (why == dispatch.TooFewCopies || why == dispatch.Loading || unserved && b.conn.Forwards()) {
		b.due, b.retryAt = true, b.conn.Host.Now+b.room.Pause()
		return true
	}
	b.conn.Refuse(r, why)
	return false
}

func (b *Command) run(dst []byte, a *dispatch.Attempt, call *command.Call) []byte {
	if !b.wanted() {
		a.Verdict = dispatch.Void
	} else if dst = a.Run(dst, call); a.InJob && b.isGone() {
		a.Tx.Discard()
		a.Verdict = dispatch.Void
	}
	return dst
}

func (b *Command) served() { b.parked = false }

func (b *Command) park(dst []byte, a *dispatch.Attempt, found *nothing) []byte {
	found.park(b.room, &b.here)
	a.Silent, b.parked, b.due, b.size = true, true, false, waiting.Size(found.keys)
	b.note(found.Timeout, found.reply, found.Args)
	return dst
}

// note keeps what a try that found nothing has said.
func (b *Command) note(timeout time.Duration, reply []byte, args [][]byte) {
	if b.reply = reply; timeout > 0 {
		b.deadline = min(b.deadline, b.started+timeout)
	}
	if args != nil {
		b.args = command.CloneAll(slices.Clone(args))
	}
}

// forwarded is a try at the primary, and its [forward.Job].
type forwarded struct {
	command *Command
	call    *forward.Call
	done    bool
	outcome forward.Outcome
	reply   []byte
}

func (f *forwarded) Done(_ *forward.Call, outcome forward.Outcome, reply []byte) {
	f.done, f.outcome, f.reply = true, outcome, reply
	f.command.conn.Session.Rouse()
}

func (b *Command) tryThere(r dispatch.Request, call *command.Call) (again bool) {
	b.room.Leave(&b.here)
	if !b.confirmed {
		b.args, b.expires = nil, 0
	}
	f, problem := &forwarded{command: b}, ""
	if f.call, problem = b.conn.CallFor(call, f); problem != "" {
		b.conn.Fail(r, problem)
		return false
	}
	b.away, b.due, f.call.Again = f, false, b.reply != nil
	b.conn.Caller().Try(f.call, &b.there)
	return true
}

// follow waits for a forwarded try, which nothing may cut short once it is sent, and acts on its end.
func (b *Command) follow(r dispatch.Request) (again bool) {
	c, s, f := b.conn, b.conn.Session, b.away
	if !f.done {
		until := host.Never
		if !b.wanted() {
			f.call.Review()
		} else if b.confirmed {
			until = b.deadline
		}
		if s.IsHolding() {
			s.Park(until)
		} else {
			c.Caller().Lead(f)
			s.Sleep(until)
		}
		return false
	}
	b.away = nil
	why := c.Ended(f.call, f.outcome)
	switch parked, isParked := oc.ParseParked(f.reply); {
	case f.outcome == forward.Unavailable && !b.wanted():
		return true
	case f.outcome != forward.Answered:
		return b.refused(r, why)
	case isParked:
		// The primary has held this reply for its ticket.
		args, _, _ := resp.ParseCommand(parked.Command, nil, resp.Limits{Arguments: limits.Arguments})
		if b.confirmed = true; len(args) == 0 {
			args = nil
		}
		b.note(parked.Timeout, parked.Reply, args)
		return true
	}
	b.there.Forget()
	c.Send(r, host.ChainOf(f.reply))
	return false
}

// Len implements [command.Waits].
func (b *Command) Len() int {
	if b.reply == nil {
		return 0
	}
	return 1
}

// Size implements [command.Waits].
func (b *Command) Size() int { return b.size + command.TotalLength(b.args) }

// Unblock implements [command.Waits]. A try that is at the primary may still be served.
func (b *Command) Unblock(withError bool) bool {
	if b.reply == nil || b.problem != "" || b.deadline <= b.conn.Host.Now {
		return false
	}
	if b.deadline = b.conn.Host.Now; withError {
		b.problem = "UNBLOCKED client unblocked via CLIENT UNBLOCK"
	}
	b.conn.Session.Rouse()
	return true
}

// Close implements [command.Waits]. It also ends each command.
func (b *Command) Close() {
	b.room.Leave(&b.here)
	b.there.Leave()
	b.progress = progress{}
}
