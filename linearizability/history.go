package linearizability

import (
	"errors"
	"fmt"
	"time"
)

// History is a record of operations, in any order. Every key starts absent.
type History []Operation

// Operation is one request and what its client learned of it.
type Operation struct {
	// Client labels the caller in reports. Only times order operations.
	Client int
	Key    string
	Kind   Kind

	// Value is what a Set or a CompareAndSet writes.
	Value string
	// Expected is what a CompareAndSet must find.
	Expected string
	// IfAbsent makes a Set write only if the key is absent.
	IfAbsent bool
	// Lifetime is how long the value of a Set or a CompareAndSet lives. Zero
	// means for ever, and clears any lifetime that the key had.
	Lifetime time.Duration
	// Delta is what an Increment adds: 1 for INCR. Zero adds nothing.
	Delta int64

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
	// Found says that the key existed, for a Get or a Delete.
	Found bool
	// Value is what a Get found.
	Value string
	// Applied says that a CompareAndSet, or a Set with IfAbsent, wrote.
	Applied bool
	// Number is the value after an Increment.
	Number int64
	// Failed says that an Increment met a value that is not an integer, or
	// would have overflowed, and changed nothing.
	Failed bool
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
)

var kindNames = []string{Get: "get", Set: "set", Delete: "delete", CompareAndSet: "cas", Increment: "incr"}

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

func (op *Operation) carriesValue() bool { return op.Kind == Set || op.Kind == CompareAndSet }

func (op *Operation) conditional() bool { return op.IfAbsent || op.Kind == CompareAndSet }

func (op *Operation) validate() error {
	switch {
	case op.Kind < Get || op.Kind > Increment:
		return errors.New("the kind is missing or invalid")
	case op.Outcome < OK || op.Outcome > Unknown:
		return errors.New("the outcome is missing or invalid")
	case op.Outcome != Unknown && op.Return < op.Call:
		return fmt.Errorf("return (%d) is before call (%d)", op.Return, op.Call)
	case op.Lifetime < 0:
		return errors.New("the lifetime is negative")
	case op.Lifetime != 0 && !op.carriesValue():
		return fmt.Errorf("%s takes no lifetime", op.Kind)
	case op.IfAbsent && op.Kind != Set:
		return fmt.Errorf("%s cannot be only-if-absent", op.Kind)
	}
	return nil
}

func (h History) validate() error {
	for i := range h {
		if err := h[i].validate(); err != nil {
			return fmt.Errorf("operation at index %d: %w", i, err)
		}
	}
	return nil
}
