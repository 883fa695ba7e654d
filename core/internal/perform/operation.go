package perform

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// TermsOf returns those of a Keyed call.
func TermsOf(call *command.Call, durability oc.Durability) Terms {
	script := call.Is(trait.RunsScript)
	return Terms{Intent: call.Flags.Intent(), Durability: durability, Cost: call.Cost(), EvenIfFull: script, Script: script}
}

// TermsOfAll returns those of a transaction.
func TermsOfAll(t *command.Transaction, durability oc.Durability) Terms {
	return Terms{Intent: t.Flags.Intent(), Durability: durability, Cost: t.Cost(), EvenIfFull: t.RunsWhenFull(), Script: t.Flags&trait.RunsScript != 0}
}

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
