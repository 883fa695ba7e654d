package loadgen

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashmask-kv/hashmask/client"
)

// Kinds of error. A node's own error goes by its code, such as OOM.
const (
	KindUnavailable    = "unavailable"
	KindOutcomeUnknown = "outcome unknown"
	KindUnauthorized   = "unauthorized"
	// KindNotSent is a request that was still overdue when the grace ran out.
	KindNotSent = "not sent"
	KindOther   = "other"
)

// mostKinds bounds the codes that a node can make a report hold.
const mostKinds = 32

// Report is what a run measured.
type Report struct {
	Seconds float64 `json:"seconds"`
	// Throughput counts the requests a second that succeeded.
	Throughput float64 `json:"throughput"`
	// All includes the requests that were not sent, which are neither reads nor writes.
	All    Latency `json:"all"`
	Reads  Latency `json:"reads"`
	Writes Latency `json:"writes"`
	// Misses counts the reads that found no key. They are not errors.
	Misses int64            `json:"misses"`
	Errors map[string]int64 `json:"errors"`
}

// Failed counts the errors of all kinds.
func (r Report) Failed() (count int64) {
	for _, n := range r.Errors {
		count += n
	}
	return count
}

// Latency sums up requests, failed ones included, in milliseconds.
type Latency struct {
	Requests int64   `json:"requests"`
	P50      float64 `json:"p50_ms"`
	P90      float64 `json:"p90_ms"`
	P99      float64 `json:"p99_ms"`
	P999     float64 `json:"p99_9_ms"`
	Max      float64 `json:"max_ms"`
}

func (h *histogram) latency() Latency {
	at := func(share float64) float64 { return float64(h.quantile(share)) / float64(time.Millisecond) }
	return Latency{Requests: h.count(), P50: at(0.5), P90: at(0.9), P99: at(0.99), P999: at(0.999), Max: at(1)}
}

// tally gathers what the callers see.
type tally struct {
	all, reads, writes histogram
	misses             atomic.Int64

	mu     sync.Mutex
	errors map[string]int64
}

func (t *tally) record(kind *histogram, took time.Duration, err error) {
	t.all.add(took, 1)
	kind.add(took, 1)
	switch {
	case err == nil:
	case errors.Is(err, client.ErrNotFound):
		t.misses.Add(1)
	default:
		t.fail(kindOf(err), 1)
	}
}

func (t *tally) fail(kind string, count int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.errors[kind] == 0 && len(t.errors) >= mostKinds {
		kind = KindOther
	}
	t.errors[kind] += count
}

func kindOf(err error) string {
	var refusal *client.ServerError
	switch {
	case errors.Is(err, client.ErrOutcomeUnknown):
		return KindOutcomeUnknown
	case errors.Is(err, client.ErrUnauthorized):
		return KindUnauthorized
	case errors.Is(err, client.ErrUnavailable):
		return KindUnavailable
	case errors.As(err, &refusal):
		return refusal.Code
	default:
		return KindOther
	}
}

func (t *tally) report(elapsed time.Duration) Report {
	r := Report{
		Seconds: elapsed.Seconds(), All: t.all.latency(), Reads: t.reads.latency(), Writes: t.writes.latency(),
		Misses: t.misses.Load(), Errors: t.errors,
	}
	r.Throughput = float64(r.All.Requests-r.Failed()) / max(elapsed, 1).Seconds()
	return r
}
