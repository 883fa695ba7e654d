package linearizability

import (
	"cmp"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// perform fills in the results that a correct store gives, with each operation
// taking effect at a random legal moment.
func perform(r *rand.Rand, history History, options Options, prepare func(*Operation, store)) {
	type effect struct {
		op *Operation
		at time.Duration
	}
	var effects []effect
	for i := range history {
		op := &history[i]
		span := op.Return - op.Call
		if op.Outcome == Unknown && r.IntN(4) == 0 {
			span = span*10 + 10
		}
		effects = append(effects, effect{op, op.Call + time.Duration(r.Int64N(int64(span)+1))})
	}
	slices.SortStableFunc(effects, func(a, b effect) int { return cmp.Compare(a.at, b.at) })
	stores := map[string]store{}
	for _, e := range effects {
		s := stores[e.op.Key]
		if s.mortal && e.at >= s.earliest && (e.at > s.latest || r.IntN(2) == 0) {
			s = store{}
		}
		prepare(e.op, s)
		if e.op.Outcome == OK {
			s, e.op.Result = s.run(*e.op, options)
		} else if e.op.Outcome == Unknown && r.IntN(2) == 0 {
			s, _ = s.run(*e.op, options)
		}
		stores[e.op.Key] = s
	}
}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// tangle makes a small, legal history of one key, with many ties and repeats.
func tangle(r *rand.Rand, size int, options Options) History {
	kinds := pick(r, []Kind{Get, Set, Delete, CompareAndSet, Increment}, []Kind{Get, Set, Set, Delete, CompareAndSet},
		[]Kind{Get, Increment, Increment}, []Kind{Get, Set, Increment}, []Kind{Set, Delete})
	values := pick(r, []string{"a", "b"}, []string{"0", "1", "2", "01", "", "9223372036854775807"}, []string{"0", "1"}, nil)
	deltas := pick(r, []int64{1}, []int64{1, 2, 3}, []int64{-1, 0, 1, 2})
	outcomes := pick(r, []Outcome{OK}, []Outcome{OK, OK, OK, OK, Unknown, Refused}, []Outcome{OK, Unknown})
	lifetimes := pick(r, []time.Duration{0}, []time.Duration{0, 2, 4, 12})
	span, length := pick(r, size, 3*size, 6*size), pick(r, 2, 5, 10)
	history, unknown := make(History, size), 0
	for i := range history {
		op := Operation{Client: i, Key: "k", Kind: pick(r, kinds...), Outcome: pick(r, outcomes...), Call: time.Duration(r.IntN(span))}
		op.Return = op.Call + time.Duration(r.IntN(length))
		if op.Outcome == Unknown {
			// The brute force is exponential in these.
			if unknown++; unknown > 7 {
				op.Outcome = OK
			}
		}
		if op.carriesValue() {
			op.Value, op.Lifetime, op.IfAbsent = "v"+strconv.Itoa(i), pick(r, lifetimes...), op.Kind == Set && r.IntN(3) == 0
			if values != nil {
				op.Value = pick(r, values...)
			}
		}
		if op.Kind == Increment {
			op.Delta = pick(r, deltas...)
		}
		history[i] = op
	}
	perform(r, history, options, func(op *Operation, s store) {
		if op.Kind == CompareAndSet {
			op.Expected = pick(r, s.text, s.text, pick(r, history...).Value)
		}
	})
	return history
}

// corrupt changes one thing, which may or may not make the history illegal.
func corrupt(r *rand.Rand, history History, options Options) {
	op, other := &history[r.IntN(len(history))], pick(r, history...)
	switch r.IntN(5) {
	case 0:
		op.Outcome = Refused
	case 1:
		op.Call, op.Return = other.Call, other.Return
	case 2:
		if op.carriesValue() {
			op.Lifetime = pick[time.Duration](r, 0, 2, 30)
		}
	default:
		s := pick(r, store{}, store{exists: true, text: other.Value}, store{exists: true, text: strconv.Itoa(r.IntN(6))})
		_, op.Result = s.run(*op, options)
	}
}

func TestVerdictsMatchBruteForce(t *testing.T) {
	verdicts := map[Verdict]int{}
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 16).Draw(t, "size")
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), uint64(size)))
		for range 40 {
			options := Options{Drift: pick(r, 0, 0.5), ExpiryGrace: pick[time.Duration](r, 0, 1, 3)}
			history := tangle(r, size, options)
			require.True(t, bruteForce(history, options), "the generator made an illegal history")
			for range 4 {
				verdicts[compareWithBruteForce(t, history, options)]++
				corrupt(r, history, options)
			}
		}
	})
	require.Greater(t, verdicts[Violation], verdicts[Linearizable]/10, "too few corruptions bite")
}

func compareWithBruteForce(t *rapid.T, history History, options Options) Verdict {
	want := Violation
	if bruteForce(history, options) {
		want = Linearizable
	}
	report, err := Check(history, options)
	require.NoError(t, err)
	require.Equal(t, want, report.Verdict, "%+v\n%s", options, printed{history})

	// Tiny windows put a cut at every kind of place.
	for _, stride := range []int{1, 3} {
		s := search{stride: stride}
		require.Equal(t, want, s.judge(history, splitByKey(history)[0], options), "stride %d, %+v\n%s", stride, options, printed{history})
	}
	return want
}

// The page can only replay an order that real time allows.
func TestThePageReplaysTheWholeOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		history := tangle(r, 30, Options{})
		p := page{history: history}
		p.addKey(splitByKey(history)[0], Options{}, maxDrawn)
		require.True(t, replays(&p), "%s", printed{history})
		for range 3 {
			corrupt(r, history, Options{})
		}
		require.NoError(t, WriteHTML(io.Discard, history, Options{MaxSteps: pick[int64](r, 0, 0, 30)}))
	})
}
