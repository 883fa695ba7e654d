package dispatch

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Operation is a request's work on the keys of one leaf. It runs in one step if it is
// brief, and otherwise as a job. It may be run again, until a run has taken effect.
type Operation interface {
	// Resident asks about each of its keys. Of tx it uses only Resident and Blocked.
	Resident(tx keyspace.Tx) bool
	// Weigh estimates the work that Terms.Cost leaves out.
	Weigh(scope *command.Scope) time.Duration
	// Run appends the reply.
	Run(dst []byte, a *Attempt) []byte
}

// Terms are what is known of an Operation before its leaf is opened.
type Terms struct {
	Intent     keyspace.Intent
	Durability oc.Durability
	// Cost estimates the work that follows from the request alone.
	Cost time.Duration
	// Bare says that the reply has a frame of its own.
	Bare bool
	// EvenIfFull lets it run on a node that has no room to spare, with Attempt.Full.
	EvenIfFull bool
	// Script says that it has one, and so may take seconds.
	Script bool
	// Room, unless it is 0, is the most that the reply may take.
	Room int
}

// Attempt is one run of an Operation.
type Attempt struct {
	*command.Scope
	Tx keyspace.Tx
	// InJob says that other requests run meanwhile, so it may use nothing that they share.
	InJob bool
	Full  bool
	// Durability may be changed by Run.
	Durability oc.Durability
	// Verdict is set by a Run that has changed nothing, and has its reply dropped.
	Verdict keyspace.Verdict
	// Silent is set by a Run that has appended no reply. Its caller takes the SilentTicket.
	Silent bool
}

// Verdicts beside those of the keyspace.
const (
	// notResident is for a command whose keys are being loaded.
	notResident keyspace.Verdict = math.MaxUint8 - iota
	// tooMuch is for one that has to be a job.
	tooMuch
	// broken is for one whose job has lost its holds, and which starts again.
	broken
	// Void is for one whose caller will answer it.
	Void
	// NoRoom is for one whose reply is over Terms.Room. Its caller will answer it too.
	NoRoom
)

// Perform runs an operation and holds its reply, or else turns it away.
func (c *Conn) Perform(r Request, op Operation, terms Terms) keyspace.Verdict {
	verdict, why, refuse := c.Try(r, op, terms)
	if refuse {
		c.Refuse(r, why)
	}
	return verdict
}

// Lack returns the verdict that the last Attempt with Full was made in spite of.
func (c *Conn) Lack() keyspace.Verdict { return c.lack }

// Try is Perform for a caller that words the refusal itself.
func (c *Conn) Try(r Request, op Operation, terms Terms) (verdict keyspace.Verdict, why Failure, refuse bool) {
	for again := true; again; again = c.Session.Again() {
		if verdict = c.attempt(r, op, &terms, false); terms.EvenIfFull && (verdict == keyspace.OutOfMemory || verdict == keyspace.DiskFull) {
			c.lack = verdict
			verdict = c.attempt(r, op, &terms, true)
		}
		if verdict == keyspace.Serve || verdict == Void || verdict == NoRoom {
			c.leaveLine()
			return verdict, 0, false
		}
		if c.Place(command.Keyed, r.Slot) != Here {
			// Its bucket has left while the task slept. It is served anew, and forwarded.
			c.leaveLine()
			c.Session.Park(c.Host.Now)
			return verdict, 0, false
		}
		why, refuse = c.WaitOrRedirect(r, verdict)
	}
	return verdict, why, refuse
}

func (c *Conn) attempt(r Request, op Operation, terms *Terms, full bool) keyspace.Verdict {
	intent, verdict := terms.Intent, tooMuch
	if c.diverter != nil && c.diverter.Diverts(r.Leaf()) {
		return keyspace.Busy
	}
	if full {
		intent = keyspace.Write
	}
	if terms.Cost <= command.Brief(&c.Host.Work) {
		c.Running = c.Client.Tracking
		verdict, c.Running = c.runBriefly(r, op, terms, intent, full), nil
	}
	if verdict == tooMuch && c.Session.InTask() && c.diverter == nil {
		return c.runAsJob(r, op, terms, intent, full)
	}
	return verdict
}

// briefRoom returns the length of the longest reply that is made in one step.
func (c *Conn) briefRoom() int {
	return max(command.SmallReply, int(command.Brief(&c.Host.Work)/command.OfBytes(2)*2))
}

// runBriefly is the path of nearly every command: keyspace, handler, held reply.
func (c *Conn) runBriefly(r Request, op Operation, terms *Terms, intent keyspace.Intent, full bool) keyspace.Verdict {
	tx, verdict := c.tryOpen(r, intent, op.Resident)
	if verdict != keyspace.Serve {
		return verdict
	}
	out, room := c.Session.Out(), c.briefRoom()
	start, dst := len(*out), *out
	if !terms.Bare {
		dst = c.Begin(dst, r)
	}
	if terms.Room != 0 {
		room = min(room, terms.Room)
	}
	a := &c.brief
	*a = Attempt{Scope: c.Runner.Brief(dst, &c.Client, tx, room), Tx: tx, Full: full, Durability: terms.Durability}
	if full {
		a.SetLack(lackText(c.lack))
	}
	if terms.Cost+op.Weigh(a.Scope) > command.Brief(&c.Host.Work) {
		a.Verdict = tooMuch
	} else if dst = op.Run(dst, a); a.Cramped() {
		if a.Verdict = tooMuch; room == terms.Room {
			a.Verdict = NoRoom
		}
	}
	if a.Verdict != keyspace.Serve {
		tx.Finish()
		return a.Verdict
	}
	if a.Silent {
		c.silent, _ = tx.Finish()
		return keyspace.Serve
	}
	if *out = dst; !terms.Bare {
		*out = c.Seal(dst, start)
	}
	if a.HasMessages() {
		c.finishAnnouncing(r, a, intent, start)
	} else {
		c.Finish(r, tx, intent, a.Durability, start)
	}
	return keyspace.Serve
}
