package traffic

import "time"

// Saturate sends GET or else SET for about some time, and returns how many were answered in how long.
// A connection sends its next pipeline once the last is answered. One goroutine goes round them all.
// Replies are mostly there when it comes back, so a pipeline costs it one write, one read and no wake-up.
func (p *Plan) Saturate(writes bool, pipeline int, length time.Duration) (requests int, took time.Duration, err error) {
	c, batch := p.get, make([]key, pipeline)
	if writes {
		c = p.set
	}
	start := time.Now()
	for awaited, more := 0, true; more; awaited = pipeline {
		more = awaited == 0 || time.Since(start) < length
		for _, l := range p.lanes {
			if err = l.expect(c, awaited); err == nil && more {
				err = l.send(c, l.take(batch)...)
			}
			if err != nil {
				return 0, 0, err
			}
			requests += awaited
		}
	}
	return requests, time.Since(start), nil
}
