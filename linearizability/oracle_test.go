package linearizability

import (
	"math/big"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// store is a plain key, written apart from the model so that each checks the other.
type store struct {
	exists, mortal   bool
	text             string
	earliest, latest time.Duration
}

// run performs op, whatever its recorded result, and returns the true one.
func (s store) run(op Operation, options Options) (store, Result) {
	written := store{exists: true, text: op.Value, mortal: op.Lifetime > 0, latest: never}
	if written.mortal {
		slack := time.Duration(float64(op.Lifetime)*options.Drift + 0.999)
		written.earliest = op.Call + op.Lifetime - slack
		if options.ExpiryGrace > 0 && op.Outcome == OK {
			written.latest = op.Return + op.Lifetime + slack + options.ExpiryGrace
		}
	}
	switch {
	case op.Kind == Get:
		return s, Result{Found: s.exists, Value: s.text}
	case op.Kind == Delete:
		return store{}, Result{Found: s.exists}
	case op.Kind == Increment:
		return s.increment(op.Delta)
	case op.Kind == Set && !op.IfAbsent:
		return written, Result{}
	case op.Kind == Set && !s.exists, op.Kind == CompareAndSet && s.exists && s.text == op.Expected:
		return written, Result{Applied: true}
	}
	return s, Result{}
}

func (s store) increment(delta int64) (store, Result) {
	next := s
	if !s.exists {
		next = store{exists: true, text: "0", latest: never}
	}
	n, ok := new(big.Int).SetString(next.text, 10)
	if !ok || n.String() != next.text || !n.IsInt64() || !n.Add(n, big.NewInt(delta)).IsInt64() {
		return s, Result{Failed: true}
	}
	next.text = strconv.FormatInt(n.Int64(), 10)
	return next, Result{Number: n.Int64()}
}

// bruteForce tries every order of one key's operations and of its expiries,
// with a clock and without any reduction.
func bruteForce(history History, options Options) bool {
	type state struct {
		done uint64
		store
		now time.Duration
	}
	tried := map[state]bool{}
	var try func(state) bool
	try = func(s state) bool {
		if tried[s] {
			return false
		}
		tried[s] = true
		finished := true
		for i, op := range history {
			if s.done&(1<<i) == 0 && op.Outcome == OK {
				if finished = false; op.Return < s.now {
					return false
				}
			}
		}
		if finished || s.mortal && try(state{s.done, store{}, max(s.now, s.earliest)}) {
			return true
		}
		for i, op := range history {
			now := max(s.now, op.Call)
			if s.done&(1<<i) != 0 || op.Outcome == Refused || s.exists && now > s.latest {
				continue
			}
			next, result := s.run(op, options)
			if (op.Outcome == Unknown || same(result, op.Result)) && try(state{s.done | 1<<i, next, now}) {
				return true
			}
		}
		return false
	}
	return try(state{now: longAgo})
}

func same(a, b Result) bool { return reflect.DeepEqual(a, b) }

// printed formats a history only if a test fails.
type printed struct{ History }

func (p printed) String() string {
	var text strings.Builder
	if err := Write(&text, p.History); err != nil {
		return err.Error()
	}
	return text.String()
}
