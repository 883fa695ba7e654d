package main

import (
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMedian(t *testing.T) {
	assert.Equal(t, 2.0, median([]float64{9, 1, 2}))
	assert.Equal(t, 3*time.Second, median([]time.Duration{4 * time.Second, time.Minute, 0, 2 * time.Second}))
}

func TestARateCountsOnlyWithoutErrors(t *testing.T) {
	const csv = "WARNING: Could not fetch server CONFIG\n\"test\",\"rps\"\n\"GET\",\"1234.50\",\"0.3\"\n"
	rate, err := parseRate(csv, "GET")
	require.NoError(t, err)
	assert.Equal(t, 1234.5, rate)
	_, err = parseRate(csv, "SET")
	assert.Error(t, err)
	_, err = parseRate("Error from server: CLUSTERDOWN\n"+csv, "GET")
	assert.Error(t, err)
}

func TestOnlyAnAcknowledgedNewWriteEndsAnOutage(t *testing.T) {
	start := time.Now().Add(-time.Minute)
	before, after := start.Add(-time.Hour), start.Add(time.Second)
	p := &probes{window: window{start: start}}
	p.record(0, before, before, nil)
	p.record(1, after, after, io.EOF)
	p.record(2, after, after, nil)
	w := p.nextWindow()
	assert.Zero(t, w.resumed[0])
	assert.Zero(t, w.resumed[1])
	assert.GreaterOrEqual(t, w.resumed[2], time.Minute)
	assert.GreaterOrEqual(t, w.stall, time.Hour)
	assert.Equal(t, 1, w.errors)
}

func TestAnUnknownPartIsNamed(t *testing.T) {
	_, err := choose([]string{"failover", "latency"})
	assert.ErrorContains(t, err, `"latency"`)
}
