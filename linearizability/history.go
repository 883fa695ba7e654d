package linearizability

import (
	"fmt"
	"iter"
	"slices"
	"time"
)

// History is a record of operations, in any order. Every key starts absent.
type History []Operation

// Operation is one request and what its client learned of it.
type Operation struct {
	// Client labels the caller in reports. Only times order operations.
	Client int
	// Key is also the name of a lock, and the prefix of a Scan. A Transaction has none.
	Key  string
	Kind Kind
	// Field is the part of a hash that the operation concerns.
	Field string

	// Value is what a Set, a CompareAndSet or a SetField writes.
	Value string
	// Expected is what a CompareAndSet must find.
	Expected string
	// IfAbsent makes a Set write only if the key is absent.
	IfAbsent bool
	// Lifetime is how long the value of a Set or a CompareAndSet lives. Zero
	// means for ever, and clears any lifetime that the key had. It is also what
	// an Expire sets, and the lease of a Lock.
	Lifetime time.Duration
	// Delta is what an Increment adds: 1 for INCR. Zero adds nothing.
	Delta int64
	// Holder is who calls a Lock or an Unlock. Token, unless it is 0, is the one
	// that the holder must have for the call to apply.
	Holder string
	Token  int64
	// Steps are the operations of a Transaction, with their results. Their
	// clients, times and outcomes are ignored.
	Steps []Operation

	// Call and Return are read from one clock that all clients share.
	// Operations that touch at an instant count as overlapping. Return is
	// ignored when the outcome is Unknown.
	Call, Return time.Duration
	Outcome      Outcome
	// Result is ignored unless the outcome is OK.
	Result Result

	// Line is where [Read] found the operation, and otherwise zero.
	Line int
}

// Result is the answer to an operation. Fields of other kinds are ignored.
type Result struct {
	// Found says that the key existed, for a Get, a Delete or an Expire, or
	// that the field did, for a GetField, a SetField or a DeleteField.
	Found bool
	// Value is what a Get or a GetField found.
	Value string
	// Applied says that a CompareAndSet, or a Set with IfAbsent, wrote, or
	// that a Lock or an Unlock succeeded.
	Applied bool
	// Number is the value after an increment, or the token that a Lock got.
	Number int64
	// Failed says that an increment met a value that is not an integer, or
	// would have overflowed, and changed nothing.
	Failed bool
	// Fields is what a GetFields found.
	Fields map[string]string
	// Keys is what a Scan listed, in any order and with any repeats.
	Keys []string
}

// Kind is what an operation asks for.
type Kind uint8

// The kinds of operation.
const (
	// Get reads the key.
	Get Kind = iota + 1
	// Set writes Value.
	Set
	// Delete removes the key.
	Delete
	// CompareAndSet writes Value if the key exists and holds Expected.
	CompareAndSet
	// Increment adds Delta to a decimal 64-bit integer and keeps the lifetime.
	// An absent key counts as 0.
	Increment
	// GetField reads a field of a hash.
	GetField
	// SetField writes Value to a field, and keeps the lifetime.
	SetField
	// DeleteField removes a field, and with the last one the key.
	DeleteField
	// IncrementField is Increment on a field.
	IncrementField
	// GetFields reads a whole hash.
	GetFields
	// Expire gives a key that exists a new Lifetime.
	Expire
	// Transaction performs all of Steps at one instant, or none.
	Transaction
	// Lock acquires a lock that is free, or renews Holder's. With a Token it only renews.
	Lock
	// Unlock frees Holder's lock.
	Unlock
	// Scan lists keys that start with Key: at least those that exist throughout.
	Scan
)

var kindNames = []string{
	Get: "get", Set: "set", Delete: "delete", CompareAndSet: "cas", Increment: "incr",
	GetField: "hget", SetField: "hset", DeleteField: "hdel", IncrementField: "hincr", GetFields: "hgetall",
	Expire: "expire", Transaction: "txn", Lock: "lock", Unlock: "unlock", Scan: "scan",
}

// String returns the kind's name in a history file.
func (k Kind) String() string { return nameOf(kindNames, k) }

// Outcome is what a client knows of an operation's fate.
type Outcome uint8

// The outcomes of an operation.
const (
	// OK took effect between its call and its return, and gave its Result.
	OK Outcome = iota + 1
	// Refused certainly had no effect.
	Refused
	// Unknown may take effect at any time after its call, or never.
	Unknown
)

var outcomeNames = []string{OK: "ok", Refused: "refused", Unknown: "unknown"}

// String returns the outcome's name in a history file.
func (o Outcome) String() string { return nameOf(outcomeNames, o) }

func nameOf[T ~uint8](names []string, n T) string {
	if int(n) < len(names) && names[n] != "" {
		return names[n]
	}
	return fmt.Sprintf("invalid(%d)", uint8(n))
}

func (op *Operation) carriesValue() bool {
	return op.Kind == Set || op.Kind == CompareAndSet || op.Kind == SetField
}

func (op *Operation) takesLifetime() bool {
	return op.Kind == Set || op.Kind == CompareAndSet || op.Kind == Expire || op.Kind == Lock
}

func (op *Operation) conditional() bool {
	return op.IfAbsent || op.Kind == CompareAndSet || op.isLock()
}

func (op *Operation) hasField() bool { return op.Kind >= GetField && op.Kind <= IncrementField }

func (op *Operation) isLock() bool { return op.Kind == Lock || op.Kind == Unlock }

func (op *Operation) writes() bool {
	if op.Kind == Transaction {
		return slices.ContainsFunc(op.Steps, func(step Operation) bool { return step.writes() })
	}
	return op.Kind.onCell() != Get && op.Kind != Scan
}

// steps yields a transaction's steps, with its times and outcome, or else the operation itself.
func (op *Operation) steps() iter.Seq[*Operation] {
	return func(yield func(*Operation) bool) {
		if op.Kind != Transaction {
			yield(op)
			return
		}
		for _, step := range op.Steps {
			if step.Call, step.Return, step.Outcome = op.Call, op.Return, op.Outcome; !yield(&step) {
				return
			}
		}
	}
}
