package rig

import (
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestOnlyAnAcknowledgedNewWriteEndsAnOutage(t *testing.T) {
	start := time.Now()
	before, after, answered := start.Add(-time.Hour), start.Add(time.Second), start.Add(time.Minute)
	p := &Probes{window: Window{Start: start}}
	p.record(0, before, before, answered, nil)
	p.record(1, after, after, answered, io.EOF)
	p.record(2, after, after, answered, nil)
	assert.Equal(t, Window{Start: start, Resumed: [Buckets]time.Duration{2: time.Minute}, Stall: time.Hour + time.Minute, Errors: 1}, p.NextWindow())
}

func TestAGapCountsInTheWindowInWhichItEnds(t *testing.T) {
	var p Probes
	at := time.Now()
	acknowledge := func(gaps ...time.Duration) time.Duration {
		for _, gap := range gaps {
			at = at.Add(gap)
			p.record(5, at, at, at, nil)
		}
		return p.NextWindow().Gap
	}
	assert.Equal(t, 3*time.Second, acknowledge(time.Hour, time.Second, 3*time.Second, time.Second))
	assert.Zero(t, acknowledge())
	assert.Equal(t, 2*time.Second, acknowledge(2*time.Second))
}
