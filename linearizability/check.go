package linearizability

import "fmt"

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
	report := Report{Verdict: Linearizable, Index: none, Keys: len(keys)}
	s := search{stride: windowStride}
	for _, key := range keys {
		verdict := s.judge(history, key, options)
		report.Steps += s.steps
		switch {
		case verdict == Violation && (report.Verdict != Violation || s.culprit.ret < history[report.Index].Return):
			report.Verdict, report.Key, report.Index = Violation, key.key, s.culprit.index
			report.Explanation = explainViolation(history, key, &s)
		case verdict == Undecided && report.Verdict == Linearizable:
			report.Verdict, report.Key = Undecided, key.key
			report.Explanation = explainUndecided(key, &s)
		}
	}
	if report.Verdict == Linearizable {
		report.Explanation = fmt.Sprintf("One order explains %s on %s.", counted(len(history), "operation"), counted(len(keys), "key"))
	}
	return report, nil
}
