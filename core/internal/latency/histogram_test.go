package latency

import (
	"maps"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestABoundIncludesItself(t *testing.T) {
	for bound := range new(Histogram).AtMost() {
		var h Histogram
		h.Add(0, 1)
		h.Add(bound, 2)
		h.Add(bound+1, 4)
		h.Add(time.Hour, 8)
		for other, count := range h.AtMost() {
			switch {
			case other < bound:
				assert.EqualValues(t, 1, count)
			case other == bound:
				assert.EqualValues(t, 3, count)
			default:
				assert.EqualValues(t, 7, count)
			}
		}
		count, seconds := h.Total()
		assert.EqualValues(t, 15, count)
		assert.InDelta(t, (6*bound + 8*time.Hour).Seconds(), seconds, 1e-6)
	}
	assert.Len(t, maps.Collect(new(Histogram).AtMost()), bounds)
}
