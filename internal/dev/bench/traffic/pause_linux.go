package traffic

import (
	"syscall"
	"time"
)

// pause may end early. It asks the kernel, since an idle Go program's timers are up to a millisecond late.
func pause(d time.Duration) {
	length := syscall.NsecToTimespec(int64(d))
	_ = syscall.Nanosleep(&length, nil)
}
