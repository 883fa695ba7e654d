package linearizability

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

var kindsByType = [][]Kind{
	{Push, Push, Push, Pop, Pop, Move, ListRange},
	{AddMembers, AddMembers, RemoveMembers, PopMember, MoveMember, IsMember, Members},
	{AddScored, AddScored, RemoveScored, IncrementScore, PopLowest, Rank, ScoredRange},
	{AddEntry, AddEntry, AddEntry, CreateGroup, CreateGroup, Trim, EntryRange, ReadGroup, ReadGroup, Acknowledge, Claim, Pending},
	{Append, SetRange, GetRange},
}

// idGap is how far apart the IDs of a generated history are, so that there is room between them for those of lost answers.
const idGap = 100

// stockStep draws an operation, with only the arguments that its kind takes.
func stockStep(r *rand.Rand, kinds []Kind, value func() string) Operation {
	op := Operation{Kind: pick(r, kinds...), Key: pick(r, "a", "a", "a", "b")}
	s := op.Kind.signature()
	if s == nil {
		op.Lifetime = map[Kind]time.Duration{Expire: pick[time.Duration](r, 2, 4, 12)}[op.Kind]
		return op
	}
	for i := 0; s.given != 0 && i <= r.IntN(2); i++ {
		op.Elements = append(op.Elements, s.given.of(&Element{Value: value(), Score: float64(r.IntN(3)), ID: EntryID{Time: uint64(idGap * (1 + r.IntN(3)))}}))
	}
	for argument, draw := range []func(){
		func() { op.Value = value() },
		func() { op.End = pick(r, Left, Right) },
		func() { op.To = pick(r, "b", "b", "a") },
		func() { op.ToEnd = pick(r, Left, Right) },
		func() { op.Count = pick[int64](r, 1, 1, 2) },
		func() { op.Start = pick[int64](r, 0, 0, 1, 3) },
		func() { op.Stop = pick[int64](r, -1, -1, -2, 0, 5) },
		func() { op.Score = pick(r, 1, -0.5) },
		func() { op.Consumer = pick(r, "ann", "bob") },
	} {
		if op.takes(1 << argument) {
			draw()
		}
	}
	if op.Kind == Copy && op.Key == op.To {
		op.Key, op.To = "a", "b"
	}
	if op.takes(takesStop) && r.IntN(4) == 0 {
		op.Start = -op.Start
	}
	return op
}

// stock makes a small, legal history of a depot.
func stock(r *rand.Rand, size int, options Options) History {
	kinds := slices.Concat(pick(r, kindsByType...), pick(r, []Kind{Length}, []Kind{Length, Delete, Expire, Rename, Copy}))
	outcomes := pick(r, []Outcome{OK}, []Outcome{OK, OK, OK, OK, Unknown, Refused}, []Outcome{OK, OK, Unknown})
	span, length, value := pick(r, size, 3*size, 6*size), pick(r, 2, 5, 10), func() string { return pick(r, "x", "y", "zz") }
	history, unknown := make(History, size), 0
	for i := range history {
		op := stockStep(r, kinds, value)
		// The oracle makes one choice for an operation.
		if other := stockStep(r, kinds, value); r.IntN(6) == 0 && !slices.Contains([]Kind{AddEntry, PopMember}, op.Kind) && !slices.Contains([]Kind{AddEntry, PopMember}, other.Kind) {
			op = Operation{Kind: Transaction, Steps: []Operation{op, other}}
		}
		op.Client, op.Outcome, op.Call = i, pick(r, outcomes...), time.Duration(r.IntN(span))
		if op.Return = op.Call + time.Duration(r.IntN(length)); op.Outcome == Unknown {
			if unknown++; unknown > 3 {
				op.Outcome = OK
			}
		}
		history[i] = op
	}
	performOnDepot(r, history, options)
	return history
}

func performOnDepot(r *rand.Rand, history History, options Options) {
	moments, order := make([]time.Duration, len(history)), r.Perm(len(history))
	for i, op := range history {
		if moments[i] = op.Call + time.Duration(r.Int64N(int64(op.Return-op.Call)+1)); op.Outcome == Unknown && r.IntN(4) == 0 {
			moments[i] += time.Duration(r.IntN(30))
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(moments[a], moments[b]) })
	var d depot
	var id uint64
	for _, i := range order {
		for j, b := range d {
			if b.life.mortal && moments[i] >= b.life.earliest && (moments[i] > b.life.latest || r.IntN(3) == 0) {
				d[j] = bin{}
			}
		}
		op, choice := &history[i], r.Uint64()
		if op.Kind == AddEntry {
			id += idGap
			choice = id
		}
		if op.Outcome == OK {
			d, *op = d.run(*op, choice, options)
		} else if op.Outcome == Unknown && r.IntN(3) > 0 {
			d, _ = d.run(*op, choice, options)
		}
	}
}

// spoil changes one thing, which may or may not make the history illegal. No two entries come to share an ID.
func spoil(r *rand.Rand, history History, options Options) {
	op, other := &history[r.IntN(len(history))], pick(r, history...)
	switch roll := r.IntN(4); {
	case roll == 0:
		op.Outcome = Refused
	case roll == 1, slices.ContainsFunc(history, func(op Operation) bool { return op.Kind == AddEntry }):
		op.Call, op.Return = other.Call, other.Return
	default:
		var d depot
		for range 3 {
			d, _ = d.run(pick(r, history...), r.Uint64(), options)
		}
		_, *op = d.run(*op, r.Uint64(), options)
	}
}

func TestWalkVerdictsMatchBruteForce(t *testing.T) {
	verdicts := map[Verdict]int{}
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 10).Draw(t, "size")
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), uint64(size)))
		for range 10 {
			options := Options{Drift: pick(r, 0, 0.5), ExpiryGrace: pick[time.Duration](r, 0, 1, 3)}
			history := stock(r, size, options)
			for round := range 4 {
				want := Violation
				if bruteForceDepot(history, options) {
					want = Linearizable
				}
				require.True(t, round > 0 || want == Linearizable, "the generator made an illegal history\n%s", printed{history})
				report, err := Check(history, options)
				require.NoError(t, err)
				require.Equal(t, want, report.Verdict, "%+v\n%s", options, printed{history})
				verdicts[want]++
				spoil(r, history, options)
			}
			require.NoError(t, WriteHTML(io.Discard, history, Options{MaxSteps: pick[int64](r, 0, 30)}))
		}
	})
	require.Greater(t, verdicts[Violation], verdicts[Linearizable]/20, "too few corruptions bite")
}

func TestAWalkJudgesStringsAndHashesAsBruteForceDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		options := Options{Drift: pick(r, 0, 0.5), ExpiryGrace: pick[time.Duration](r, 0, 1, 3)}
		history := weave(r, 1+r.IntN(10), options)
		for round := 0; round < 8 && !history[0].isLock(); round++ {
			var w walk
			passed := w.judge(history, keyHistory{indexes: r.Perm(len(history))}, options) == Linearizable
			require.Equal(t, bruteForceSite(history, options), passed, "%+v\n%s", options, printed{history})
			fray(r, history, options)
		}
	})
}

func TestCollectionsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		history := append(stock(r, 20, Options{}), Operation{Kind: IncrementScore, Key: "z", Score: math.Inf(-1), Outcome: OK, Result: Result{Failed: true}})
		for i := range history {
			if history[i].Line = i + 2; history[i].Outcome == Unknown {
				history[i].Return = 0
			}
		}
		text := printed{history}.String()
		require.True(t, strings.HasPrefix(text, `{"version":3}`), text)
		read, err := Read(strings.NewReader(text))
		require.NoError(t, err)
		require.Equal(t, history, read)
	})
	assert.Contains(t, printed{inTurn(Operation{Kind: GetFields, Outcome: OK})}.String(), `{"version":2}`)
}

// lines reads operations on the key "k" that run in turn, and are answered unless they say otherwise.
func lines(t *testing.T, operations ...string) History {
	var text strings.Builder
	for i, op := range operations {
		if !strings.Contains(op, "outcome") {
			op += `,"outcome":"ok"`
		}
		fmt.Fprintf(&text, `{"client":1,"key":"k","call":%d,"return":%d,"op":%s}`+"\n", 2*i, 2*i+1, op)
	}
	history, err := Read(strings.NewReader(text.String()))
	require.NoError(t, err)
	return history
}

func TestWalkViolationsAreExplained(t *testing.T) {
	const (
		pushed  = `"push","end":"right","elements":["a","b","c"],"result":3`
		lostPop = `"pop","end":"left","outcome":"unknown"`
		grouped = `"xgroup","result":true`
		added   = `"xadd","value":"a","result":"5-1"`
		given   = `"xreadgroup","consumer":"ann","result":[["5-1","a"]]`
	)
	for want, operations := range map[string][]string{
		`pop 1 at the left (line 2, 2ns to 3ns) returned ["b"], but no order allows that: the longest legal one leaves "k" at ["a", "b", "c"], after`: {
			pushed, `"pop","end":"left","result":["b"]`,
		},
		`length (line 3, 4ns to 5ns) returned 1`:             {pushed, lostPop, `"length","result":1`},
		`"k" absent; "j" at ["a", "b", "c"]`:                 {pushed, `"rename","to":"j","result":true`, `"length","result":3`},
		`spop (line 3, 4ns to 5ns) returned "a"`:             {`"sadd","elements":["a","b"],"result":2`, `"spop","result":"a"`, `"spop","result":"a"`},
		`leaves "k" at ["b" at 1, "a" at 2.5]`:               {`"zadd","elements":[["a",2.5],["b",1]],"result":2`, `"zrank","value":"a","result":0`},
		`returned 5-0, but`:                                  {added, `"xtrim","count":0,"result":1`, `"xadd","value":"b","result":"5-0"`},
		`0 unread and [5-1 with "ann", delivery 1] pending`:  {grouped, added, given, given},
		`xpending (line 5, 8ns to 9ns) returned [5-1 with "`: {grouped, added, given, `"xack","elements":["5-1"],"result":1`, `"xpending","result":[["5-1","ann",1]]`},
		`leaves "k" at "\x00ab"`:                             {`"setrange","start":1,"value":"a","result":2`, `"append","value":"b","result":3`, `"get","result":"ab"`},
	} {
		history := lines(t, operations...)
		report, err := Check(history, Options{})
		require.NoError(t, err)
		assert.Equal(t, len(history)-1, report.Index, want)
		assert.Contains(t, report.Explanation, want)

		report, err = Check(history[:len(history)-1], Options{})
		require.NoError(t, err)
		assert.Equal(t, Linearizable, report.Verdict, want)
	}
	_, err := Check(append(lines(t, pushed, `"copy","to":"j","result":true`), Operation{Kind: Members, Key: "j", Outcome: OK}), Options{})
	assert.ErrorContains(t, err, `uses the key "j" as a set, but it is also used as a list`)
}

func TestALostEntryTakesAnIDThatIsOnlySeenPending(t *testing.T) {
	report, err := Check(lines(t, `"xgroup","result":true`, `"xadd","value":"a","outcome":"unknown"`, `"xreadgroup","consumer":"ann","outcome":"unknown"`,
		`"xpending","result":[["7-0","ann",1]]`), Options{})
	require.NoError(t, err)
	assert.Equal(t, Linearizable, report.Verdict, report.Explanation)
}

func TestALostTransactionOfManyEntriesIsDecided(t *testing.T) {
	lost, read := Operation{Kind: Transaction, Outcome: Unknown}, Operation{Kind: EntryRange, Stop: -1, Outcome: OK}
	for i := range uint64(100) {
		lost.Steps = append(lost.Steps, Operation{Kind: AddEntry, Key: "k", Value: fmt.Sprint(i)})
		read.Result.Elements = append(read.Result.Elements, Element{ID: EntryID{Time: 1 + i}, Value: fmt.Sprint(i)})
	}
	report, err := Check(inTurn(lost, read), Options{MaxSteps: 10_000})
	require.NoError(t, err)
	assert.Equal(t, Linearizable, report.Verdict, report.Explanation)
}

func TestLongWalksAreDecided(t *testing.T) {
	for i, kinds := range kindsByType {
		r, values := rand.New(rand.NewPCG(1, uint64(i))), 0
		history := make(History, 400)
		for j := range history {
			op := stockStep(r, kinds, func() string { values++; return fmt.Sprint(values % 50) })
			op.Outcome, op.Call = OK, time.Duration(3*j)
			if op.Return = op.Call + time.Duration(r.IntN(10)); j >= 200 && j < 206 {
				op.Outcome = Unknown
			}
			history[j] = op
		}
		performOnDepot(r, history, Options{})
		for want, history := range map[Verdict]History{
			Linearizable: history,
			Violation:    append(slices.Clip(history), Operation{Kind: Length, Key: "a", Call: 700, Return: 700, Outcome: OK, Result: Result{Number: 9999}}),
		} {
			report, err := Check(history, Options{})
			require.NoError(t, err)
			assert.Equal(t, want, report.Verdict, "%v: %s", kinds[0], report.Explanation)
		}
	}
}
