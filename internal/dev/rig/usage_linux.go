package rig

import (
	"time"

	"golang.org/x/sys/unix"
)

// processorTime reads the clock that clock_getcpuclockid names, since /proc counts only hundredths of a second.
func processorTime(pid int) (time.Duration, error) {
	const scheduled = 2
	var spent unix.Timespec
	err := unix.ClockGettime(int32(^pid<<3|scheduled), &spent)
	return time.Duration(spent.Nano()), err
}
