package linearizability

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// workload describes a large history by ten clients. Every fourth key is a counter.
type workload struct {
	name             string
	operations, keys int
	think            time.Duration
	// unknown is the share of operations, in thousandths, that lose their answer.
	unknown int
}

var workloads = []workload{
	{"simulated", 6000, 30, 100 * time.Millisecond, 10},
	{"stormy", 6000, 10, 100 * time.Millisecond, 120},
	{"busy", 100_000, 5, 0, 3},
	{"one-key", 20_000, 1, 0, 3},
}

var workloadOptions = Options{Drift: 0.1, ExpiryGrace: time.Second}

func (w workload) history(seed uint64) History {
	r := rand.New(rand.NewPCG(seed, 0))
	history := make(History, w.operations)
	var free [10]time.Duration
	for i := range history {
		client, key := slices.Index(free[:], slices.Min(free[:])), r.IntN(w.keys)
		op := Operation{Client: client, Key: "k" + strconv.Itoa(key), Outcome: OK, Call: free[client]}
		op.Return = op.Call + time.Duration(r.Int64N(int64(4*time.Millisecond)))
		if fate := r.IntN(1000); fate < 2*w.unknown {
			op.Outcome = pick(r, Unknown, Refused)
		} else if fate > 995 {
			op.Return += 200 * time.Millisecond
		}
		free[client] = op.Return + 1 + time.Duration(r.Int64N(int64(w.think)+1))
		op.Kind = pick(r, Get, Get, Get, Get, Set, Set, Set, CompareAndSet, CompareAndSet, Delete)
		if key%4 == 3 {
			if op.Kind = pick(r, Get, Increment, Increment); op.Kind == Increment {
				op.Delta = 1
			}
		}
		if op.carriesValue() {
			op.Value, op.IfAbsent = "v"+strconv.Itoa(i), op.Kind == Set && r.IntN(4) == 0
			op.Lifetime = pick(r, 0, 0, 0, 0, 50*time.Millisecond, 2*time.Second)
		}
		history[i] = op
	}
	perform(r, history, workloadOptions, func(op *Operation, s store) {
		if op.Kind == CompareAndSet {
			op.Expected = pick(r, s.text, "other")
		}
	})
	return history
}

// plantStaleRead makes a late read of a key repeat the key's first read.
func plantStaleRead(history History, key string) int {
	var reads []int
	for i, op := range history {
		if op.Key == key && op.Kind == Get && op.Outcome == OK && op.Result.Found {
			reads = append(reads, i)
		}
	}
	late := reads[len(reads)*9/10]
	history[late].Result = history[reads[0]].Result
	return late
}

func TestLargeHistoriesAreDecided(t *testing.T) {
	for _, w := range workloads {
		t.Run(w.name, func(t *testing.T) {
			w.operations = min(w.operations, 6000, 1000*w.keys)
			for seed := range uint64(4) {
				history := w.history(seed)
				report, err := Check(history, workloadOptions)
				require.NoError(t, err)
				require.Equal(t, Linearizable, report.Verdict, "seed %d: %s", seed, report.Explanation)

				key := "k" + strconv.Itoa(int(seed)%w.keys)
				stale := plantStaleRead(history, key)
				report, err = Check(history, workloadOptions)
				require.NoError(t, err)
				require.Equal(t, Violation, report.Verdict, "seed %d: %s", seed, report.Explanation)
				assert.Equal(t, key, report.Key)
				assert.Equal(t, stale, report.Index, "seed %d: %s", seed, report.Explanation)
			}
		})
	}
}

func TestTheReportDoesNotDependOnTheProcessors(t *testing.T) {
	history := workloads[1].history(1)
	plantStaleRead(history, "k1")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, options := range []Options{workloadOptions, {Drift: 0.1, MaxSteps: 500}} {
		var reports [2]Report
		for i, processors := range []int{1, 8} {
			runtime.GOMAXPROCS(processors)
			reports[i], _ = Check(history, options)
		}
		assert.NotZero(t, reports[0].Steps)
		assert.Equal(t, reports[0], reports[1])
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, w := range workloads {
		for _, want := range []Verdict{Linearizable, Violation} {
			b.Run(w.name+"/"+want.String(), func(b *testing.B) {
				history := w.history(1)
				if want == Violation {
					plantStaleRead(history, "k0")
				}
				var report Report
				for b.Loop() {
					report, _ = Check(history, workloadOptions)
				}
				require.Equal(b, want, report.Verdict)
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(history)), "ns/operation")
				b.ReportMetric(float64(report.Steps)/float64(len(history)), "steps/operation")
			})
		}
	}
}
