package routing

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// clock is what a link knows of the node's clock for its connection. The node
// tells a write's age by it.
type clock struct {
	// reading is in milliseconds, and was taken no later than heardAt.
	reading          int64
	heardAt, askedAt time.Duration
}

// notAfter returns a reading that the clock had reached at a time of the
// client's. An eighth covers clocks that differ by 10%.
func (c *clock) notAfter(at time.Duration) int64 {
	elapsed := at - c.heardAt
	return c.reading + (elapsed - elapsed.Abs()/8).Milliseconds() - 1
}

func (l *link) askClock() {
	l.clock.askedAt = l.server.client.host.Now
	l.request(opencluster.Frame{Command: opencluster.Clock})
}

func (l *link) hearClock(f opencluster.Frame) error {
	if f.Command != opencluster.ClockData {
		return nil
	}
	in := opencluster.NewReader(f.Payload)
	l.clock.reading, l.clock.heardAt = int64(in.Long()), l.server.client.host.Now
	return in.Done()
}
