package scenario

import (
	"slices"
	"strconv"
	"time"
)

// Version is the version of the format that is written, and the newest read.
const Version = 2

// Scenario is all that decides a run.
type Scenario struct {
	Settings
	Actions []Action
	// Violation is the kind of violation that the run must end in, if any.
	Violation Kind
	// Events must each be reported at least once.
	Events []string
}

// Clone returns a scenario whose settings and list of actions are its own.
func (s *Scenario) Clone() *Scenario {
	c := *s
	c.Actions = slices.Clone(s.Actions)
	return &c
}

// Action is a fault, or something that an operator does.
type Action struct {
	// At counts from when the first nodes have settled or, if Event is set, from
	// the Occurrence'th report of that event since then.
	At         time.Duration
	Event      string
	Occurrence int

	Verb    Verb
	Targets []Target
	// Others is the far end of a fault of the network. Empty means Rest.
	Others []Target
	// OneWay spares the direction from Others to Targets.
	OneWay bool

	// For is how long until the action is undone. Zero leaves it standing.
	For time.Duration
	// By is a delay, a jump or a freeze, and Every the period of a flap or a stutter.
	By, Every time.Duration
	// Drift is in thousandths.
	Drift int
	// Size is the bytes in a value, or those that a clogged link takes a second.
	Size int
	Keys int
	// Connection counts from 1, oldest first. Zero is all of them.
	Connection int
	// Key and Value are those of a get or a set.
	Key, Value string

	IfSafe, Silently, Elsewhere, Rejecting, Witness, Passive, Spread, Wiped bool
	// Writes, Syncs and Reads narrow a disk's failure. State damages the node's own state.
	Writes, Syncs, Reads, State bool
	// Drained stops a node with SIGTERM before it founds again, and Followed has another join it.
	Drained, Followed bool
}

// Target names hosts: one by number, or some by the part that they play.
type Target struct {
	Role Role
	// Number counts from 1, for a Node or a Client.
	Number int
}

// Role is a kind of target.
type Role string

// The roles. Primary, Backup, Copies and Receiver are those of the event's bucket, or
// else of the hottest key's.
const (
	Node     Role = "n"
	Client   Role = "c"
	Leader   Role = "leader"
	Primary  Role = "primary"
	Backup   Role = "backup"
	Source   Role = "source"
	Receiver Role = "target"
	Copies   Role = "copies"
	All      Role = "all"
	Rest     Role = "rest"
	Readers  Role = "readers"
	Writers  Role = "writers"
)

var namedRoles = []Role{Leader, Primary, Backup, Source, Receiver, Copies, All, Rest, Readers, Writers}

func (t Target) String() string {
	if t.Number == 0 {
		return string(t.Role)
	}
	return string(t.Role) + strconv.Itoa(t.Number)
}

// IsClient reports whether the target names clients and not nodes.
func (t Target) IsClient() bool { return t.Role == Client || t.Role == Readers || t.Role == Writers }

// Kind is a kind of violation.
type Kind string

// The kinds of violation.
const (
	// AnyKind is only ever expected, and is met by any of the others.
	AnyKind         Kind = "any"
	NotLinearizable Kind = "linearizability"
	Undecided       Kind = "undecided"
	TwoPrimaries    Kind = "two-primaries"
	CopiesDiffer    Kind = "copies-differ"
	Leak            Kind = "leak"
	LostWrite       Kind = "lost-write"
	RefusedApplied  Kind = "refused-applied"
	TooFewCopies    Kind = "min-copies"
	Unbounded       Kind = "unbounded"
	LongStep        Kind = "long-step"
	NeedlessRefusal Kind = "needless-refusal"
	Overfilled      Kind = "overfilled"
	BadReply        Kind = "bad-reply"
	BadMessage      Kind = "bad-message"
	SilentGap       Kind = "silent-gap"
	StaleCache      Kind = "stale-cache"
	ClientError     Kind = "client-error"
	UnsafeLeave     Kind = "unsafe-leave"
	BadRecovery     Kind = "bad-recovery"
	EmptyTwin       Kind = "empty-twin"
	StandbyServes   Kind = "standby-serves"
	NotLive         Kind = "liveness"
	Flapping        Kind = "flapping"
	Stalls          Kind = "stalls"
	Idle            Kind = "idle"
	Stopped         Kind = "stopped"
	Panicked        Kind = "panic"
	// Unmet is a run that did not go as its scenario expects.
	Unmet Kind = "expectation"
)

var expectableKinds = []Kind{
	AnyKind, NotLinearizable, Undecided, TwoPrimaries, CopiesDiffer, Leak, LostWrite, RefusedApplied, TooFewCopies,
	Unbounded, LongStep, NeedlessRefusal, Overfilled, BadReply, ClientError, UnsafeLeave, BadRecovery, EmptyTwin, StandbyServes, NotLive, Flapping, Stalls, Idle, Stopped, Panicked,
	BadMessage, SilentGap, StaleCache,
}
