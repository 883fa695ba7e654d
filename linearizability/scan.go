package linearizability

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"
	"time"
)

// presence is what the times alone say of when a key existed.
type presence struct {
	// proofs are the answers that show it to exist, by return. threats are the
	// operations that may remove it, by call.
	proofs, threats []mark
	// written is the first call that may have made it.
	written time.Duration
}

// mark is an operation in a list that is sorted by at. reach is the latest of the
// other ends of those up to it.
type mark struct{ at, reach time.Duration }

func sortMarks(marks []mark) {
	slices.SortFunc(marks, func(a, b mark) int { return cmp.Compare(a.at, b.at) })
	for i := 1; i < len(marks); i++ {
		marks[i].reach = max(marks[i].reach, marks[i-1].reach)
	}
}

// reachBefore returns the reach of the marks before a time.
func reachBefore(marks []mark, at time.Duration) time.Duration {
	if n := sort.Search(len(marks), func(i int) bool { return marks[i].at >= at }); n > 0 {
		return marks[n-1].reach
	}
	return longAgo
}

// throughout reports whether the key was seen before a scan, and after the end of
// everything that could have removed it by the scan's return.
func (p *presence) throughout(scan *Operation) bool {
	return reachBefore(p.proofs, scan.Call) > reachBefore(p.threats, later(scan.Return, 1))
}

func (p *presence) note(op *Operation, options Options) {
	if op.Kind.signature() != nil {
		// It may make its key or remove it, and a key that it replaces gets another's lifetime.
		if op.writes() {
			p.written, p.threats = min(p.written, op.Call), append(p.threats, mark{op.Call, never})
		}
		return
	}
	removes := op.Kind == Delete || op.Kind == DeleteField
	makes := op.writes() && !removes && op.Kind != Expire
	if makes {
		p.written = min(p.written, op.Call)
	}
	switch earliest, _ := deadlines(op, options); {
	case removes && op.Outcome == OK:
		p.threats = append(p.threats, mark{op.Call, op.Return})
	case removes:
		p.threats = append(p.threats, mark{op.Call, never})
	case earliest != never:
		p.threats = append(p.threats, mark{earliest, never})
	}
	if op.Outcome == OK && (makes && (op.Kind != CompareAndSet || op.Result.Applied) || (op.Kind == Get || op.Kind == GetField) && op.Result.Found) {
		p.proofs = append(p.proofs, mark{op.Return, op.Call})
	}
}

func presences(history History, database int, options Options) map[string]*presence {
	all := map[string]*presence{}
	for i := range history {
		for op := range history[i].steps() {
			if history[i].Database != database || op.Outcome == Refused || op.Kind == Scan || op.isLock() {
				continue
			}
			keys, count := op.keys()
			for _, key := range keys[:count] {
				if all[key] == nil {
					all[key] = &presence{written: never}
				}
				all[key].note(op, options)
			}
		}
	}
	for _, p := range all {
		sortMarks(p.proofs)
		sortMarks(p.threats)
	}
	return all
}

// checkScans puts the first wrong scan of a database in the report, unless that has an earlier violation.
func checkScans(history History, database int, options Options, report *Report) {
	var all map[string]*presence
	var keys []string
	for i := range history {
		scan := &history[i]
		if scan.Kind != Scan || scan.Database != database || scan.Outcome != OK || !report.outranked(history, scan.Return) {
			continue
		}
		if all == nil {
			all = presences(history, database, options)
			keys = slices.Sorted(maps.Keys(all))
		}
		if key, fault := faultOf(scan, all, keys); fault != "" {
			report.Verdict, report.Key, report.Database, report.Index = Violation, key, database, i
			report.Explanation = fmt.Sprintf("On key %s, %s %s.", quote(key), scan.title(), fault)
		}
	}
}

func faultOf(scan *Operation, all map[string]*presence, keys []string) (key, fault string) {
	listed := make(map[string]bool, len(scan.Result.Keys))
	for _, key := range scan.Result.Keys {
		if !strings.HasPrefix(key, scan.Key) {
			return key, "listed it, though it does not have the prefix"
		}
		if p := all[key]; p == nil || p.written > scan.Return {
			return key, "listed it, but nothing had written it"
		}
		listed[key] = true
	}
	for i, _ := slices.BinarySearch(keys, scan.Key); i < len(keys) && strings.HasPrefix(keys[i], scan.Key); i++ {
		if !listed[keys[i]] && all[keys[i]].throughout(scan) {
			return keys[i], "missed it, though it was there throughout"
		}
	}
	return "", ""
}
