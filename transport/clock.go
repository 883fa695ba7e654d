package transport

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

var origin = time.Now()

// Now reads the clocks. Monotonic time counts from the start of the process.
func Now() drive.Time {
	now := time.Now()
	return drive.Time{Mono: now.Sub(origin), Wall: now.UnixNano()}
}

// stopwatch reads the monotonic clock alone, and only for Options.Took.
func (l *Loop) stopwatch() time.Duration {
	if l.options.Took == nil {
		return 0
	}
	return time.Since(origin)
}
