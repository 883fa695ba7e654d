// Package work counts what a step of the core costs, so that long jobs can go in turns.
//
// A lease is short, so no input may keep the core for long. The core reads no clock,
// so it counts instead: whatever touches items or moves bytes adds to a [Meter], and
// every loop whose length a user decides asks whether the turn is spent. The counts
// are rough nanoseconds of a slow processor. The simulator charges them as time, and
// fails a run with a step over its limit.
package work

import "time"

const (
	// DefaultTurn is the work after which a job lets other inputs in.
	DefaultTurn = time.Millisecond
	// Item is the cost of looking an item up, or of changing it, beside its bytes.
	Item = 150 * time.Nanosecond
	// Visit is the cost of passing over an item, an argument or a bucket in order.
	Visit = 30 * time.Nanosecond
	// BytesPerNanosecond is the speed of a copy into memory that may be fresh.
	BytesPerNanosecond = 2
)

// Meter is one node's count. The zero Meter has the default turn.
type Meter struct {
	// Turn replaces DefaultTurn, unless it is 0.
	Turn time.Duration
	// Clear, unless it is nil, is how Zeros clears.
	Clear func([]byte)

	// step is the work since Begin, and before that of all earlier steps.
	step, before, longest time.Duration
	overrun               bool
}

// Begin starts a step: an input, or the work on the way to Ready.
func (m *Meter) Begin() {
	m.before, m.longest, m.step = m.before+m.step, max(m.longest, m.step), 0
	m.overrun = false
}

// Add counts work.
func (m *Meter) Add(cost time.Duration) { m.step += cost }

// Items counts lookups or changes.
func (m *Meter) Items(n int) { m.step += time.Duration(n) * Item }

// Visits counts things that were passed over.
func (m *Meter) Visits(n int) { m.step += time.Duration(n) * Visit }

// Bytes counts bytes that were copied, hashed or compared.
func (m *Meter) Bytes(n int) { m.step += time.Duration(n / BytesPerNanosecond) }

// Length returns the work of one turn.
func (m *Meter) Length() time.Duration {
	if m.Turn == 0 {
		return DefaultTurn
	}
	return m.Turn
}

// Spent reports whether this step has had its turn. Whoever stops for that must
// have made some progress first, and asks the host for a tick at once.
func (m *Meter) Spent() bool { return m.step >= m.Length() }

// Overrun reports whether this step has spent a turn or more on one call of Zeros. Even work
// that is owed some progress in every step then waits, since that might be another such call.
func (m *Meter) Overrun() bool { return m.overrun }

// Uncounted leaves out the work until the function that it returns is called. It is for
// a look at a node from outside, which must not change what the node does.
func (m *Meter) Uncounted() (restore func()) {
	step := m.step
	return func() { m.step = step }
}

// Total returns all the work so far.
func (m *Meter) Total() time.Duration { return m.before + m.step }

// Longest returns the work of the longest step so far.
func (m *Meter) Longest() time.Duration { return max(m.longest, m.step) }
