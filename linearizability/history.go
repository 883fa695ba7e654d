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
	Key string
	// Database holds the operation's keys. One name in two databases is two keys.
	Database int
	Kind     Kind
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
	// clients, databases, times and outcomes are ignored.
	Steps []Operation

	// Elements are what a Push, an Acknowledge or a Claim names, or the members to add or remove.
	Elements []Element
	// To is the second key of a Move, a MoveMember, a Rename or a Copy.
	To string
	// End is where a list is pushed or popped, and ToEnd where a Move puts its element.
	End, ToEnd End
	// Count is the most that a Pop, a PopLowest or a ReadGroup takes, and that a Trim leaves.
	Count int64
	// Start and Stop are the first and the last index of a range. Negative ones count
	// from the end. Start is also where a SetRange writes.
	Start, Stop int64
	// Score is what an IncrementScore adds.
	Score float64
	// Consumer is who calls a ReadGroup or a Claim.
	Consumer string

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
	// Elements is what a range, a Pop, a PopLowest, a Members, a ReadGroup, a Claim or a Pending returned.
	Elements []Element
	// Score is the one after an IncrementScore, and ID the one that an AddEntry got.
	Score float64
	ID    EntryID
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

	// Push adds Elements at an End of a list, one by one. Number is the new length.
	Push
	// Pop takes up to Count elements from an End. A blocking pop that timed out took none.
	Pop
	// Move takes one element from an End, and adds it at ToEnd of the list To. It gives Found and Value.
	Move
	// ListRange reads from Start to Stop.
	ListRange

	// AddMembers adds Elements to a set. Number counts the new ones.
	AddMembers
	// RemoveMembers removes Elements from a set. Number counts those that were there.
	RemoveMembers
	// PopMember removes any one member. It gives Found and Value.
	PopMember
	// MoveMember moves Value to the set To, if it is Found.
	MoveMember
	// IsMember says whether Value is Found in a set.
	IsMember
	// Members reads a whole set, in any order.
	Members

	// AddScored gives Elements their scores in a sorted set. Number counts the new ones.
	AddScored
	// RemoveScored is RemoveMembers on a sorted set.
	RemoveScored
	// IncrementScore adds Score to that of Value, which is 0 for a new member. It has Failed if the sum is no number.
	IncrementScore
	// PopLowest takes up to Count members, by score and then by value.
	PopLowest
	// Rank gives the index of Value as Number, if it is Found.
	Rank
	// ScoredRange reads members and their scores from Start to Stop.
	ScoredRange

	// AddEntry appends Value to a stream, under an ID above all that the stream has had.
	AddEntry
	// Trim drops the oldest entries but for Count. Number counts those dropped.
	Trim
	// EntryRange reads entries from the index Start to Stop.
	EntryRange
	// CreateGroup gives a stream its one consumer group, which has read nothing, and makes the
	// stream if it is absent. It is Applied unless the group exists.
	CreateGroup
	// ReadGroup gives Consumer up to Count unread entries, which become pending.
	// Like Claim and Pending, it has Failed if there is no group.
	ReadGroup
	// Acknowledge ends the pending entries among the IDs of Elements. Number counts them.
	Acknowledge
	// Claim gives Consumer the pending entries among the IDs of Elements, and forgets those that were trimmed.
	Claim
	// Pending lists the ID, the consumer and the deliveries of every pending entry.
	Pending

	// Append adds Value to the end of a string. Number is the new length.
	Append
	// SetRange writes Value at Start, after filling any gap with zeros. Number is the new length.
	SetRange
	// GetRange gives the bytes from Start to Stop as Value.
	GetRange

	// Length gives as Number the elements, the fields or the bytes of a key of any type.
	Length
	// Rename moves a key and its lifetime over the key To, if it is Found.
	Rename
	// Copy is a Rename that keeps the first key.
	Copy
)

var kindNames = []string{
	Get: "get", Set: "set", Delete: "delete", CompareAndSet: "cas", Increment: "incr",
	GetField: "hget", SetField: "hset", DeleteField: "hdel", IncrementField: "hincr", GetFields: "hgetall",
	Expire: "expire", Transaction: "txn", Lock: "lock", Unlock: "unlock", Scan: "scan",
	Push: "push", Pop: "pop", Move: "lmove", ListRange: "lrange",
	AddMembers: "sadd", RemoveMembers: "srem", PopMember: "spop", MoveMember: "smove", IsMember: "sismember", Members: "smembers",
	AddScored: "zadd", RemoveScored: "zrem", IncrementScore: "zincr", PopLowest: "zpopmin", Rank: "zrank", ScoredRange: "zrange",
	AddEntry: "xadd", Trim: "xtrim", EntryRange: "xrange", CreateGroup: "xgroup", ReadGroup: "xreadgroup", Acknowledge: "xack", Claim: "xclaim", Pending: "xpending",
	Append: "append", SetRange: "setrange", GetRange: "getrange", Length: "length", Rename: "rename", Copy: "copy",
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
	if s := op.Kind.signature(); s != nil {
		return s.writes
	}
	return op.Kind.onCell() != Get && op.Kind != Scan
}

// isStep reports whether a transaction may have a step of this kind.
func (k Kind) isStep() bool { return k < Transaction || k > Scan }

// hasSignature reports whether the operation, or a step of it, is of a kind from Push on.
func (op *Operation) hasSignature() bool {
	for i := range op.Steps {
		if op.Steps[i].Kind >= Push {
			return true
		}
	}
	return op.Kind >= Push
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
