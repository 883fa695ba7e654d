package transport

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// kernelQueue is a level-triggered epoll.
type kernelQueue struct {
	fd int
	// bell is an eventfd among the sockets.
	bell int
	// gate is a second epoll, which the runtime watches. It watches fd only while the
	// goroutine parks, or each socket's event would wake a thread of the runtime too.
	gate   *os.File
	gateFD int
	armed  bool
	parker syscall.RawConn
	// isReady is bound once, since a closure for each call would allocate.
	isReady func(uintptr) bool

	events [roundSockets]unix.EpollEvent
	count  int
	ready  [roundSockets]readiness
}

func newKernelQueue() (*kernelQueue, error) {
	q := new(kernelQueue)
	var errs [3]error
	q.fd, errs[0] = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	q.bell, errs[1] = unix.Eventfd(0, unix.EFD_CLOEXEC)
	q.gateFD, errs[2] = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	err := errors.Join(errs[0], errs[1], errs[2], q.change(q.bell, 0, reads), unix.SetNonblock(q.gateFD, true),
		unix.EpollCtl(q.gateFD, unix.EPOLL_CTL_ADD, q.fd, &unix.EpollEvent{}))
	q.gate, q.isReady = os.NewFile(uintptr(q.gateFD), "epoll"), q.glance
	if err == nil {
		// This fails for a file that the runtime does not watch.
		err = q.gate.SetReadDeadline(time.Time{})
	}
	if err == nil {
		q.parker, err = q.gate.SyscallConn()
	}
	if err != nil {
		q.close()
		return nil, err
	}
	return q, nil
}

func (q *kernelQueue) change(fd int, from, to interest) error {
	op, event := unix.EPOLL_CTL_MOD, unix.EpollEvent{Fd: int32(fd)}
	switch {
	case from == 0:
		op = unix.EPOLL_CTL_ADD
	case to == 0:
		op = unix.EPOLL_CTL_DEL
	}
	if to&reads != 0 {
		event.Events |= unix.EPOLLIN
	}
	if to&writes != 0 {
		event.Events |= unix.EPOLLOUT
	}
	return unix.EpollCtl(q.fd, op, fd, &event)
}

// wait may return nothing. The result is valid until the next call.
func (q *kernelQueue) wait(how waiting) (ready []readiness, interrupted bool) {
	switch q.count = 0; {
	case q.arm(how == park) != nil, how == block, how == park && q.parker.Read(q.isReady) != nil:
		q.count, _ = unix.EpollWait(q.fd, q.events[:], int(blockTimeout.Milliseconds()))
	case how == glance:
		q.glance(0)
	}
	ready = q.ready[:0]
	for _, event := range q.events[:max(q.count, 0)] {
		r := readiness{fd: int(event.Fd)}
		if event.Events&^unix.EPOLLOUT != 0 {
			r.has |= reads
		}
		if event.Events&^unix.EPOLLIN != 0 {
			r.has |= writes
		}
		ready, interrupted = append(ready, r), interrupted || r.fd == q.bell
	}
	return ready, interrupted
}

func (q *kernelQueue) glance(uintptr) (found bool) {
	q.count, _ = unix.EpollWait(q.fd, q.events[:], 0)
	return q.count > 0
}

func (q *kernelQueue) arm(armed bool) error {
	if armed == q.armed {
		return nil
	}
	var event unix.EpollEvent
	if armed {
		event.Events = unix.EPOLLIN
	}
	err := unix.EpollCtl(q.gateFD, unix.EPOLL_CTL_MOD, q.fd, &event)
	if err == nil {
		q.armed = armed
	}
	return err
}

func (q *kernelQueue) interrupt() { _, _ = unix.Write(q.bell, []byte{7: 1}) }

func (q *kernelQueue) close() {
	q.gate.Close()
	unix.Close(q.bell)
	unix.Close(q.fd)
}

// readNow and writeNow never wait, so the runtime need not hear of them.
func readNow(fd int, buffer []byte) (int, error) { return transfer(unix.SYS_READ, fd, buffer) }
func writeNow(fd int, data []byte) (int, error)  { return transfer(unix.SYS_WRITE, fd, data) }

func transfer(call uintptr, fd int, data []byte) (int, error) {
	n, _, errno := unix.RawSyscall(call, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(data))), uintptr(len(data)))
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
