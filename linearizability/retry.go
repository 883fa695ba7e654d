package linearizability

const (
	// retryFactor multiplies the default bound for a second try.
	retryFactor = 10
	// mostDraws is the most unknown writes that a second try puts before one action.
	mostDraws = 3
)

// passesOnRetry seeks an order for a key that the default bound has left undecided.
// It looks only where one is likely, so false proves nothing.
func passesOnRetry(history History, key keyHistory, options Options) (passed bool, steps int64) {
	if options.MaxSteps != 0 {
		return false, 0
	}
	options.MaxSteps = retryFactor * stepBound(key, options)
	if passed, steps = passesPinned(history, key, options); passed {
		return true, steps
	}
	s := search{stride: windowStride, frugal: key.group}
	return s.judge(history, key, options) == Linearizable, steps + s.steps
}

// seekFrugally never tries all that the unknown writes could do together, which is
// exponentially much, and is tried for every action that does not fit.
func (s *search) seekFrugally() Verdict {
	for s.draws = 1; s.draws <= mostDraws && !s.exhausted(); s.draws++ {
		for _, s.eagerness = range []eagerness{noWrite, oneWrite} {
			if s.run(breadth{worlds: 1}) {
				return Linearizable
			}
		}
	}
	return Undecided
}
