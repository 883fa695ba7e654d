package linearizability

import (
	"fmt"
	"time"
)

// Check judges a history. The error is for a malformed operation or option; a
// violation is not an error. The same arguments always give the same report.
func Check(history History, options Options) (Report, error) {
	if err := options.validate(); err != nil {
		return Report{Index: none}, err
	}
	if err := history.validate(); err != nil {
		return Report{Index: none}, err
	}
	keys := splitByKey(history)
	report := Report{Verdict: Linearizable, Index: none}
	s := search{stride: windowStride}
	for _, key := range keys {
		if key.walked {
			new(walk).report(history, key, options, &report)
			continue
		}
		passed, steps := passesPinned(history, key, options)
		if report.Steps, report.Keys = report.Steps+steps, report.Keys+key.keys; passed {
			continue
		}
		verdict := s.judge(history, key, options)
		if report.Steps += s.steps; verdict == Undecided {
			passed, steps = passesOnRetry(history, key, options)
			report.Steps += steps
		}
		switch {
		case passed:
		case verdict == Violation && report.outranked(history, s.culprit.ret):
			report.Verdict, report.Key, report.Database, report.Index = Violation, key.key, key.database, s.culprit.index
			report.Explanation = explainViolation(history, key, &s)
		case verdict == Undecided && report.Verdict == Linearizable:
			report.Verdict, report.Key, report.Database = Undecided, key.key, key.database
			report.Explanation = explainUndecided(key, s.maxSteps, s.crowded, len(s.unknown))
		}
	}
	for _, database := range history.databases() {
		checkScans(history, database, options, &report)
	}
	if report.Verdict != Linearizable && report.Database != 0 {
		report.Explanation += fmt.Sprintf(" This is in database %d.", report.Database)
	}
	if report.Verdict == Linearizable {
		report.Explanation = fmt.Sprintf("One order explains %s on %s.", counted(len(history), "operation"), counted(report.Keys, "key"))
	}
	return report, nil
}

// outranked reports whether a violation at a time would be the earliest so far.
func (r *Report) outranked(history History, at time.Duration) bool {
	return r.Verdict != Violation || at < history[r.Index].Return
}
