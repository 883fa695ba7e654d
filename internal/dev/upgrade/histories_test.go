package upgrade

import (
	"fmt"
	"slices"
	"time"

	lin "github.com/hashmask-kv/hashmask/linearizability"
)

func historyFile(version int) string { return fmt.Sprintf("history-%d.jsonl", version) }

// histories returns, by version, the operations in the stored files: every kind,
// field and outcome that the version has.
func histories() map[int]lin.History {
	const binary = "\xff\x00"
	found, applied := lin.Result{Found: true}, lin.Result{Applied: true}
	first := lin.History{
		{Kind: lin.Get, Key: "k"},
		{Kind: lin.Set, Key: "k", Value: "café"},
		{Kind: lin.Set, Key: "k", Value: "refused", Outcome: lin.Refused},
		{Kind: lin.Set, Key: "k", Value: "late", IfAbsent: true},
		{Kind: lin.CompareAndSet, Key: "k", Expected: "café", Value: "", Lifetime: time.Hour, Result: applied},
		{Kind: lin.Get, Key: "k", Result: found},
		{Kind: lin.Increment, Key: "k", Delta: 1, Result: lin.Result{Failed: true}},
		{Kind: lin.Delete, Key: "k", Result: found},
		{Kind: lin.Increment, Key: "n", Delta: -1 << 62, Result: lin.Result{Number: -1 << 62}},
		{Kind: lin.Set, Key: binary, Value: binary, Outcome: lin.Unknown},
		{Kind: lin.Get, Key: binary, Result: lin.Result{Found: true, Value: binary}},
	}
	second := slices.Concat(first, lin.History{
		{Kind: lin.SetField, Key: "h", Field: binary, Value: "v"},
		{Kind: lin.GetField, Key: "h", Field: binary, Result: lin.Result{Found: true, Value: "v"}},
		{Kind: lin.IncrementField, Key: "h", Field: "n", Delta: 5, Result: lin.Result{Number: 5}},
		{Kind: lin.GetFields, Key: "h", Result: lin.Result{Fields: map[string]string{binary: "v", "n": "5"}}},
		{Kind: lin.DeleteField, Key: "h", Field: "n", Result: found},
		{Kind: lin.Expire, Key: "h", Lifetime: time.Minute, Result: found},
		{Kind: lin.Transaction, Steps: []lin.Operation{
			{Kind: lin.Get, Key: "pair a"}, {Kind: lin.Set, Key: "pair a", Value: "1"}, {Kind: lin.Set, Key: "pair b", Value: "1"},
		}},
		{Kind: lin.Scan, Key: "pair", Result: lin.Result{Keys: []string{"pair a", "pair b"}}},
		{Kind: lin.Lock, Key: "k", Holder: "one", Lifetime: time.Minute, Result: lin.Result{Applied: true, Number: 1<<55 + 1}},
		{Kind: lin.Lock, Key: "k", Holder: "other", Lifetime: time.Minute},
		{Kind: lin.Unlock, Key: "k", Holder: "one", Token: 1<<55 + 1, Result: applied},
	})
	return map[int]lin.History{1: inTurn(first), 2: inTurn(second)}
}

// inTurn has three clients call the operations one after another.
func inTurn(history lin.History) lin.History {
	for i := range history {
		op := &history[i]
		op.Client, op.Call = i%3, time.Duration(i)*time.Millisecond
		if op.Outcome == 0 {
			op.Outcome = lin.OK
		}
		if op.Outcome != lin.Unknown {
			op.Return = op.Call + time.Microsecond
		}
	}
	return history
}
