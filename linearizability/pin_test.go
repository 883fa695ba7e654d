package linearizability

import (
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func (op Operation) at(key string, call, ret time.Duration) Operation {
	op.Key, op.Call, op.Return = key, call, ret
	return op
}

func readTogether(call, ret time.Duration, a, b Operation) Operation {
	a.Key, b.Key = "a", "b"
	return Operation{Kind: Transaction, Steps: []Operation{a, b}, Call: call, Return: ret, Outcome: OK}
}

// An outage holds up writes to every key of a slot, and a backup reads them all at once.
func TestKeysThatOneReadJoinsAreSearchedApart(t *testing.T) {
	var history History
	backup := Operation{Kind: Transaction, Call: 50, Return: 105, Outcome: OK}
	for _, key := range []string{"a", "b", "c", "d"} {
		for i := range time.Duration(7) {
			history = append(history, set(strconv.Itoa(int(i))).at(key, i, 100+i))
		}
		history = append(history, got("0").at(key, 200, 201))
		backup.Steps = append(backup.Steps, got("3").at(key, 0, 0))
	}
	history = append(history, backup)
	options := Options{MaxSteps: 200_000}
	together := search{stride: windowStride}
	require.Equal(t, Undecided, together.judge(history, splitByKey(history)[0], options))

	report, err := Check(history, options)
	require.NoError(t, err)
	assert.Equal(t, Linearizable, report.Verdict)
}

func TestReadsThatFitEachKeyButNotBothAreViolations(t *testing.T) {
	for name, history := range map[string]History{
		"no common instant": {
			set("1").at("a", 1, 2), set("1").at("b", 3, 4), readTogether(0, 9, gotNothing(), got("1")),
		},
		"nothing read after both writes": {
			set("1").at("a", 1, 2), set("1").at("b", 3, 4), readTogether(5, 9, gotNothing(), gotNothing()),
		},
		"opposite orders at one instant": {
			set("1").at("a", 0, 9), set("1").at("b", 0, 9),
			readTogether(5, 5, gotNothing(), got("1")), readTogether(5, 5, got("1"), gotNothing()),
		},
	} {
		for _, database := range []int{0, 5} {
			for i := range history {
				history[i].Database = database
			}
			report, err := Check(history, Options{})
			require.NoError(t, err)
			assert.Equal(t, Violation, report.Verdict, "%s, in database %d", name, database)
		}
	}
}

func TestPinningPassesOnlyWhatBruteForceDoes(t *testing.T) {
	pinned := 0
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for range 30 {
			options := Options{Drift: pick(r, 0, 0.5), ExpiryGrace: pick[time.Duration](r, 0, 1, 3)}
			history := bridged(r, options)
			for range 4 {
				if keys := splitByKey(history); len(keys) == 1 {
					if passed, _ := passesPinned(history, keys[0], options); passed {
						pinned++
						require.True(t, bruteForceSite(history, options), "%+v\n%s", options, printed{history})
					}
				}
				fray(r, history, options)
			}
		}
	})
	require.Positive(t, pinned)
}

// bridged makes a small, legal history of two keys that only reads join.
func bridged(r *rand.Rand, options Options) History {
	l := loom{r, []Kind{Get, Set, Set, Delete, CompareAndSet, Expire}, []string{"a", "b"}, pick(r, []time.Duration{0}, []time.Duration{0, 2, 4})}
	history, span := make(History, 3+r.IntN(6)), pick(r, 3, 8, 20)
	for i := range history {
		op := l.step()
		if op.Outcome = pick(r, OK, OK, OK, Unknown); i == 0 || r.IntN(4) == 0 {
			op = Operation{Kind: Transaction, Outcome: OK, Steps: []Operation{{Kind: Get, Key: stringKeys[0]}, {Kind: Get, Key: stringKeys[1]}}}
		}
		op.Call = time.Duration(r.IntN(span))
		op.Return = op.Call + time.Duration(r.IntN(6))
		history[i] = op
	}
	performOnSite(r, history, options)
	return history
}
