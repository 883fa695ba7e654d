package linearizability

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func set(value string) Operation { return Operation{Kind: Set, Value: value, Outcome: OK} }

func got(value string) Operation {
	return Operation{Kind: Get, Outcome: OK, Result: Result{Found: true, Value: value}}
}

func gotNothing() Operation { return Operation{Kind: Get, Outcome: OK} }

func countedTo(n int64) Operation {
	return Operation{Kind: Increment, Delta: 1, Outcome: OK, Result: Result{Number: n}}
}

func swapped(from, to string) Operation {
	return Operation{Kind: CompareAndSet, Expected: from, Value: to, Outcome: OK, Result: Result{Applied: true}}
}

func (op Operation) ending(outcome Outcome) Operation {
	op.Outcome = outcome
	return op
}

func (op Operation) living(seconds time.Duration) Operation {
	op.Lifetime = seconds * time.Second
	return op
}

// inTurn runs operation i on key "k" from second 2i to second 2i+1.
func inTurn(operations ...Operation) History {
	for i := range operations {
		op := &operations[i]
		op.Key, op.Call, op.Return = "k", time.Duration(2*i)*time.Second, time.Duration(2*i+1)*time.Second
	}
	return operations
}

func TestLegalHistories(t *testing.T) {
	failed := Operation{Kind: Increment, Delta: 1, Outcome: OK, Result: Result{Failed: true}}
	largest := strconv.FormatInt(math.MaxInt64, 10)
	for name, history := range map[string]History{
		"an unknown write lands late":  inTurn(set("a").ending(Unknown), set("b"), got("b"), got("a")),
		"an unknown write never lands": inTurn(set("a").ending(Unknown), gotNothing()),
		"an unread write is deleted":   inTurn(set("a").ending(Unknown), Operation{Kind: Delete, Outcome: OK, Result: Result{Found: true}}),
		"an unread write expires":      inTurn(set("a"), set("b").living(1).ending(Unknown), gotNothing()),
		"the shorter life is needed later": inTurn(set("a").living(1).ending(Unknown), set("b").living(99).ending(Unknown),
			Operation{Kind: Delete, Outcome: OK, Result: Result{Found: true}}, set("c"), gotNothing()),
		"an increment keeps the lifetime": inTurn(set("4").living(3), countedTo(5), gotNothing(), countedTo(1)),
		"only plain integers count":       inTurn(set("+1"), failed, set("01"), failed, set("-0"), failed, got("-0")),
		"overflow changes nothing":        inTurn(set(largest), failed, got(largest)),
		"a huge lifetime does not wrap":   inTurn(gotNothing(), Operation{Kind: Set, Outcome: OK, Lifetime: never}, got("")),
	} {
		report, err := Check(history, Options{Drift: 0.1, ExpiryGrace: time.Second})
		require.NoError(t, err)
		assert.Equal(t, Linearizable, report.Verdict, "%s: %s", name, report.Explanation)
	}
}

func TestViolationsAreExplained(t *testing.T) {
	unknown := countedTo(0).ending(Unknown)
	for _, c := range []struct {
		history History
		says    string
	}{
		{inTurn(set("a"), set("b"), got("a")), `On key "k", client 0's get (4s to 5s) returned "a", but no order allows that: ` +
			`the longest legal one leaves the key at "b", after client 0's set "b" (2s to 3s).`},
		{inTurn(set("a").ending(Refused), got("a")), `client 0's set "a" (0s to 1s), which was refused`},
		{inTurn(countedTo(1), countedTo(0).ending(Refused), got("2")), "an increment that was refused"},
		{inTurn(got("\x1b[2J")), `returned "\x1b[2J", but nothing wrote that value`},
		{inTurn(swapped("", "a")), "nothing wrote that value"},
		{inTurn(set("a").living(10), gotNothing()), "may not expire before 9s"},
		{inTurn(set("a").living(1), got("a"), got("a")), "had to expire by 3.1s"},
		{inTurn(set("a").living(1), gotNothing(), got("a")), "leaves the key absent"},
		{inTurn(set("a").living(1), swapped("a", "b"), gotNothing()), `leaves the key at "b"`},
		{inTurn(set("a").ending(Unknown), got("a"), set("b"), got("a")), `leaves the key at "b"`},
		// Either unknown write explains an absence, but not three between them.
		{inTurn(Operation{Kind: Delete, Outcome: Unknown}, set("x").living(1).ending(Unknown),
			set("a"), gotNothing(), set("b"), gotNothing(), set("c"), gotNothing()), `leaves the key at "c"`},
		{inTurn(append(slices.Repeat(History{unknown}, 150), got("70"), got("150"), got("151"))...), "leaves the key at 150"},
		{inTurn(unknown, unknown, countedTo(3), countedTo(5)), "leaves the key at 3"},
	} {
		report, err := Check(c.history, Options{Drift: 0.1, ExpiryGrace: time.Second})
		require.NoError(t, err)
		assert.Equal(t, Violation, report.Verdict, c.says)
		assert.Equal(t, len(c.history)-1, report.Index, c.says)
		assert.Contains(t, report.Explanation, c.says)
	}
}

func TestAValueFromTheFutureIsNamed(t *testing.T) {
	report, err := Check(inTurn(got("a"), set("a")), Options{})
	require.NoError(t, err)
	assert.Contains(t, report.Explanation, `not sent until client 0's set "a" (2s to 3s)`)
}

func TestAViolationOutranksAnUndecidedKey(t *testing.T) {
	history := inTurn(set("a"), set("b"), set("c"), got("c"))
	report, err := Check(history, Options{MaxSteps: 2})
	require.NoError(t, err)
	assert.Equal(t, Undecided, report.Verdict)
	assert.Equal(t, "k", report.Key)

	report, err = Check(append(history, got("x")), Options{MaxSteps: 2})
	require.NoError(t, err)
	assert.Equal(t, Violation, report.Verdict)
	assert.Equal(t, 4, report.Index)
}

func TestTooManyOverlappingOperationsAreUndecided(t *testing.T) {
	history := make(History, maxWindow+1)
	for i := range history {
		history[i] = set("a")
	}
	report, err := Check(history[1:], Options{})
	require.NoError(t, err)
	assert.Equal(t, Linearizable, report.Verdict)

	report, err = Check(history, Options{})
	require.NoError(t, err)
	assert.Equal(t, Undecided, report.Verdict)
	assert.Contains(t, report.Explanation, "too many operations overlap")
}

func TestMalformedArgumentsAreErrors(t *testing.T) {
	for _, op := range []Operation{
		{Outcome: OK}, {Kind: Get}, {Kind: Get, Outcome: OK, Call: 1}, set("a").living(-1), got("a").living(1),
		{Kind: Delete, Outcome: OK, IfAbsent: true},
	} {
		report, err := Check(History{op}, Options{})
		assert.ErrorContains(t, err, "index 0")
		assert.Equal(t, Undecided, report.Verdict)
	}
	for _, options := range []Options{{MaxSteps: -1}, {Drift: math.NaN()}, {Drift: -0.1}, {ExpiryGrace: -1}} {
		_, err := Check(nil, options)
		assert.Error(t, err, "%+v", options)
	}
}
