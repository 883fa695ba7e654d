package linearizability

import (
	"fmt"
	"time"
)

// The default bound on a key's search grows with its operations.
const (
	baseSteps         = 20_000_000
	stepsPerOperation = 10_000
)

// Options tune a check. The zero value means exact clocks, no bound on how
// late a key may expire, and the default bound on the search.
type Options struct {
	// MaxSteps bounds the steps of the model spent on each key. Zero means 20
	// million, plus 10,000 for each of the key's operations, and then a second
	// try with ten times as many.
	MaxSteps int64
	// Drift, from 0 to 1, is how far the store's clocks may run fast or slow.
	// A key may vanish no sooner than its write's Call + Lifetime*(1-Drift).
	Drift float64
	// ExpiryGrace, if positive, requires a key to be gone after its write's
	// Return + Lifetime*(1+Drift) + ExpiryGrace.
	ExpiryGrace time.Duration
}

func (o Options) validate() error {
	switch {
	case o.MaxSteps < 0:
		return fmt.Errorf("the bound of %d steps is negative", o.MaxSteps)
	case !(o.Drift >= 0 && o.Drift <= 1):
		return fmt.Errorf("drift %v is not between 0 and 1 (10%% is 0.1)", o.Drift)
	case o.ExpiryGrace < 0:
		return fmt.Errorf("expiry grace %v is negative", o.ExpiryGrace)
	}
	return nil
}

// Verdict is the answer of a check. Only Linearizable is a pass.
type Verdict uint8

// The verdicts.
const (
	// Undecided means that the search reached its bound.
	Undecided Verdict = iota
	// Linearizable means that some order explains every result.
	Linearizable
	// Violation means that no order does.
	Violation
)

var verdictNames = []string{Undecided: "undecided", Linearizable: "linearizable", Violation: "violation"}

// String returns the verdict in lower case.
func (v Verdict) String() string { return nameOf(verdictNames, v) }

// Report is the result of a check.
type Report struct {
	Verdict Verdict
	// Key is the key with the earliest violation, or else the first undecided one.
	// Of keys that transactions join, it is the first to appear.
	Key string
	// Database is that of Key.
	Database int
	// Index is the position in the history of the operation that cannot be
	// placed, or -1 if the verdict is not Violation.
	Index int
	// Explanation says it in plain words. Keys and values in it are quoted,
	// with control characters escaped.
	Explanation string
	// Keys counts the keys judged, and Steps the steps spent on all of them.
	Keys  int
	Steps int64
}
