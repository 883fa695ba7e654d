package linearizability

import (
	"cmp"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// loom draws the operations of one history.
type loom struct {
	*rand.Rand
	kinds     []Kind
	values    []string
	lifetimes []time.Duration
}

func (l *loom) step() Operation {
	op := Operation{Kind: pick(l.Rand, l.kinds...), Key: pick(l.Rand, stringKeys...)}
	switch {
	case op.isLock():
		op.Key, op.Holder, op.Token = lockName, pick(l.Rand, "ann", "bob"), pick[int64](l.Rand, 0, 0, 0, tokenGap, 2*tokenGap)
	case op.hasField():
		op.Key, op.Field = hashKey, pick(l.Rand, fieldNames...)
	case op.Kind == GetFields, (op.Kind == Delete || op.Kind == Expire) && slices.Contains(l.kinds, SetField) && l.IntN(4) > 0:
		op.Key = hashKey
	}
	if op.carriesValue() {
		op.Value, op.IfAbsent = cmp.Or(pick(l.Rand, l.values...), "v"+strconv.Itoa(l.IntN(1000))), op.Kind == Set && l.IntN(4) == 0
	}
	if op.takesLifetime() {
		op.Lifetime = pick(l.Rand, l.lifetimes...)
	}
	switch op.Kind {
	case CompareAndSet:
		op.Expected = pick(l.Rand, l.values...)
	case Increment, IncrementField:
		op.Delta = pick[int64](l.Rand, 1, 1, -1)
	case Expire:
		op.Lifetime = cmp.Or(op.Lifetime, 6)
	}
	return op
}

// weave makes a small, legal history of a site.
func weave(r *rand.Rand, size int, options Options) History {
	l := loom{r, pick(r,
		[]Kind{Get, Set}, []Kind{Get, Get, Set, Set, Delete, CompareAndSet, Increment, Expire},
		[]Kind{GetField, SetField, SetField, DeleteField, IncrementField, GetFields, Expire, Delete},
		[]Kind{Get, Set, SetField, GetFields, Delete}, []Kind{Lock, Lock, Unlock},
	), pick(r, []string{""}, []string{"a", "b"}, []string{"0", "1", "x"}), pick(r, []time.Duration{0}, []time.Duration{0, 2, 4, 12})}
	outcomes := pick(r, []Outcome{OK}, []Outcome{OK, OK, OK, OK, Unknown, Refused}, []Outcome{OK, OK, Unknown})
	span, length, joins := pick(r, size, 3*size, 6*size), pick(r, 2, 5, 10), l.kinds[0] != GetField || r.IntN(2) == 0
	history, unknown := make(History, size), 0
	for i := range history {
		op := l.step()
		if joins && !op.isLock() && r.IntN(2) == 0 {
			op = Operation{Kind: Transaction, Steps: []Operation{op, l.step(), l.step()}[:2+r.IntN(2)]}
		}
		op.Client, op.Outcome, op.Call = i, pick(r, outcomes...), time.Duration(r.IntN(span))
		if op.Return = op.Call + time.Duration(r.IntN(length)); op.Outcome == Unknown {
			if unknown++; unknown > 4 {
				op.Outcome = OK
			}
		}
		history[i] = op
	}
	performOnSite(r, history, options)
	return history
}

// performOnSite is perform for a site. A scan looks at one instant.
func performOnSite(r *rand.Rand, history History, options Options) {
	moments, order := make([]time.Duration, len(history)), r.Perm(len(history))
	for i, op := range history {
		if moments[i] = op.Call + time.Duration(r.Int64N(int64(op.Return-op.Call)+1)); op.Outcome == Unknown && r.IntN(4) == 0 {
			moments[i] += time.Duration(r.IntN(30))
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(moments[a], moments[b]) })
	var s site
	for _, i := range order {
		for j := range s.mortals() {
			if m := s.mortals()[j]; m.mortal && moments[i] >= m.earliest && (moments[i] > m.latest || r.IntN(3) == 0) {
				s = s.without(j)
			}
		}
		switch op := &history[i]; {
		case op.Kind == Scan:
			op.Result.Keys = s.keys(op.Key)
		case op.Outcome == OK:
			s, *op = s.run(*op, s.highest+tokenGap, options)
		case op.Outcome == Unknown && r.IntN(3) > 0:
			s, _ = s.run(*op, s.highest+tokenGap, options)
		}
	}
}

// fray changes one thing, which may or may not make the history illegal.
func fray(r *rand.Rand, history History, options Options) {
	op, other := &history[r.IntN(len(history))], pick(r, history...)
	switch r.IntN(5) {
	case 0:
		op.Outcome = Refused
	case 1:
		op.Call, op.Return = other.Call, other.Return
	case 2:
		if len(op.Steps) > 1 {
			op.Steps = op.Steps[1:]
		} else if op.takesLifetime() {
			op.Lifetime = pick[time.Duration](r, 2, 30)
		}
	default:
		var s site
		for range 2 {
			s, _ = s.run(pick(r, history...), tokenGap, options)
		}
		_, *op = s.run(*op, s.highest+pick[int64](r, 1, 2)*tokenGap, options)
	}
}

func TestGroupVerdictsMatchBruteForce(t *testing.T) {
	verdicts := map[Verdict]int{}
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 11).Draw(t, "size")
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), uint64(size)))
		for range 15 {
			options := Options{Drift: pick(r, 0, 0.5), ExpiryGrace: pick[time.Duration](r, 0, 1, 3)}
			history := weave(r, size, options)
			for round := range 4 {
				want := Violation
				if bruteForceSite(history, options) {
					want = Linearizable
				}
				require.True(t, round > 0 || want == Linearizable, "the generator made an illegal history\n%s", printed{history})
				report, err := Check(history, options)
				require.NoError(t, err)
				require.Equal(t, want, report.Verdict, "%+v\n%s", options, printed{history})
				if keys := splitByKey(history); len(keys) == 1 {
					s := search{stride: 1}
					require.Equal(t, want, s.judge(history, keys[0], options), "stride 1, %+v\n%s", options, printed{history})
				}
				verdicts[want]++
				fray(r, history, options)
			}
			require.NoError(t, WriteHTML(io.Discard, history, Options{MaxSteps: pick[int64](r, 0, 30)}))
		}
	})
	require.Greater(t, verdicts[Violation], verdicts[Linearizable]/10, "too few corruptions bite")
}

func TestATrueScanPasses(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		history := weave(r, 12, Options{})
		for _, op := range history[:8] {
			history = append(history, Operation{Kind: Scan, Key: pick(r, "", "k"), Call: op.Call + 3, Return: op.Return + 3, Outcome: OK})
		}
		performOnSite(r, history, Options{})
		report, err := Check(history, Options{})
		require.NoError(t, err)
		require.Equal(t, Linearizable, report.Verdict, "%s\n%s", report.Explanation, printed{history})
	})
}

func TestGroupViolationsAreExplained(t *testing.T) {
	both := func(a, b Operation) Operation {
		a.Key, b.Key = "a", "b"
		return Operation{Kind: Transaction, Steps: []Operation{a, b}, Outcome: OK}
	}
	locked := func(holder string, token int64) Operation {
		return Operation{Kind: Lock, Holder: holder, Outcome: OK, Result: Result{Applied: true, Number: token}}
	}
	scanned := func(keys ...string) Operation { return Operation{Kind: Scan, Outcome: OK, Result: Result{Keys: keys}} }
	field := Operation{Kind: SetField, Field: "f", Value: "v", Outcome: OK}
	for want, history := range map[string]History{
		`gave [returned "1"; found nothing], but no order`: inTurn(both(set("1"), set("1")).ending(Unknown), both(got("1"), gotNothing())),
		`leaves "k" held by "ann"`:                         inTurn(locked("ann", 1).living(9), locked("bob", 2)),
		`the highest token being 2`:                        inTurn(locked("ann", 2).living(1), locked("bob", 2)),
		`unlock by "bob"`:                                  inTurn(locked("ann", 1), Operation{Kind: Unlock, Holder: "bob", Outcome: OK, Result: Result{Applied: true}}),
		`added the field`:                                  inTurn(field, field),
		`missed it, though it was there throughout`:        inTurn(Operation{Kind: Delete, Outcome: OK}, set("a"), scanned()),
		`listed it, but nothing had written it`:            inTurn(set("a").ending(Refused), scanned("k")),
	} {
		report, err := Check(history, Options{})
		require.NoError(t, err)
		assert.Equal(t, len(history)-1, report.Index, want)
		assert.Contains(t, report.Explanation, want)
	}
	_, err := Check(inTurn(field, set("a")), Options{})
	assert.ErrorContains(t, err, "also used as a hash")
}
