//go:build darwin || freebsd

package transport

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// kernelQueue is a level-triggered kqueue.
type kernelQueue struct {
	fd int
	// bell is a pipe, whose reading end is among the sockets.
	bell   [2]int
	events [roundSockets]unix.Kevent_t
	ready  [roundSockets]readiness
}

func newKernelQueue() (*kernelQueue, error) {
	// No child process may start before the descriptors are marked.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := unix.Kqueue()
	if err != nil {
		return nil, err
	}
	q := &kernelQueue{fd: fd}
	if err := unix.Pipe(q.bell[:]); err != nil {
		unix.Close(fd)
		return nil, err
	}
	for _, fd := range []int{q.fd, q.bell[0], q.bell[1]} {
		unix.CloseOnExec(fd)
	}
	if err := q.change(q.bell[0], 0, reads); err != nil {
		q.close()
		return nil, err
	}
	return q, nil
}

func (q *kernelQueue) change(fd int, from, to interest) error {
	var room [2]unix.Kevent_t
	changes := room[:0]
	for _, filter := range [...]struct {
		interest
		number int
	}{{reads, unix.EVFILT_READ}, {writes, unix.EVFILT_WRITE}} {
		flags := unix.EV_ADD
		if to&filter.interest == 0 {
			flags = unix.EV_DELETE
		}
		if (from^to)&filter.interest != 0 {
			changes = changes[:len(changes)+1]
			unix.SetKevent(&changes[len(changes)-1], fd, filter.number, flags)
		}
	}
	_, err := unix.Kevent(q.fd, changes, nil, nil)
	return err
}

// wait may return nothing. The result is valid until the next call. It never parks,
// since not all of these systems let the runtime watch a kqueue.
func (q *kernelQueue) wait(how waiting) (ready []readiness, interrupted bool) {
	var timeout *unix.Timespec
	if how == glance {
		timeout = new(unix.Timespec)
	}
	count, _ := unix.Kevent(q.fd, nil, q.events[:], timeout)
	ready = q.ready[:0]
	for _, event := range q.events[:max(count, 0)] {
		r := readiness{fd: int(event.Ident), has: reads}
		if event.Filter == unix.EVFILT_WRITE {
			r.has = writes
		}
		ready, interrupted = append(ready, r), interrupted || r.fd == q.bell[0]
	}
	return ready, interrupted
}

func (q *kernelQueue) interrupt() { _, _ = unix.Write(q.bell[1], []byte{1}) }

func (q *kernelQueue) close() {
	for _, fd := range []int{q.fd, q.bell[0], q.bell[1]} {
		unix.Close(fd)
	}
}

func readNow(fd int, buffer []byte) (int, error) { return unix.Read(fd, buffer) }
func writeNow(fd int, data []byte) (int, error)  { return unix.Write(fd, data) }
