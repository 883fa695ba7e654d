//go:build linux || darwin || freebsd

package transport

import (
	"net"
	"runtime"
	"time"
)

// interest is what a descriptor is watched for, or ready for. An error counts as both.
type interest uint8

const (
	reads interest = 1 << iota
	writes
)

type readiness struct {
	fd  int
	has interest
}

// waiting is how the poller's goroutine waits for a socket.
type waiting uint8

const (
	// glance does not wait.
	glance waiting = iota
	// block keeps the thread in the kernel, which is the quickest way back. But Go's
	// runtime keeps checking on a thread like that, which would cost an idle node dearly.
	block
	// park lets the runtime wait, and have the thread meanwhile.
	park
)

// poller runs the rounds of the sockets that have no goroutine.
type poller struct {
	loop  *Loop
	queue *kernelQueue
	// sockets is indexed by descriptor, and needs the loop's lock.
	sockets []*polled
	ended   chan struct{}

	// The rest is its goroutine's.
	buffer []byte
	// streak counts the rounds that came in quick succession.
	streak             int
	lastRound, yielded time.Duration
	// alone says that the runtime has no second thread for the other goroutines.
	alone bool
}

// poll takes over a TCP connection's descriptor. It returns nil if it cannot.
func (l *Loop) poll(c *conn, opened net.Conn) socket {
	tcp, isTCP := opened.(*net.TCPConn)
	if !isTCP {
		return nil
	}
	if l.poller == nil {
		queue, err := newKernelQueue()
		if err != nil {
			return nil
		}
		l.poller = &poller{loop: l, queue: queue, buffer: make([]byte, largeRead), ended: make(chan struct{})}
		go l.poller.run()
	}
	return l.poller.adopt(c, tcp)
}

// finish ends the goroutine, once every socket is closed.
func (p *poller) finish() {
	if p != nil {
		p.queue.interrupt()
		<-p.ended
	}
}

func (p *poller) run() {
	defer close(p.ended)
	defer p.queue.close()
	for how := glance; ; {
		ready, interrupted := p.queue.wait(how)
		if interrupted {
			return
		}
		how = p.round(ready)
	}
}

// round serves the sockets that are ready, and says how to wait for the next.
func (p *poller) round(ready []readiness) waiting {
	l := p.loop
	now := time.Since(origin)
	how := p.pace(now)
	l.mu.Lock()
	for began := now; len(ready) > 0; ready = ready[1:] {
		if now-began > roundLength {
			// What is done so far need not wait for the rest.
			l.settleAndUnlock()
			l.mu.Lock()
			began = time.Since(origin)
		}
		if fd := ready[0].fd; fd < len(p.sockets) && p.sockets[fd] != nil {
			now = max(now, p.sockets[fd].serve(ready[0].has))
		}
	}
	// Work that goes in turns gets one in each round, without a timer.
	if l.wakeAt <= now {
		l.tick()
	}
	if l.settleUntimedAndUnlock() {
		return glance
	}
	return how
}

// pace shares the thread with the other goroutines, and judges whether the loop is busy.
func (p *poller) pace(now time.Duration) waiting {
	if p.streak++; now-p.lastRound > busyGap {
		p.streak = 0
	}
	if p.lastRound = now; now-p.yielded > yieldEvery {
		p.yielded, p.alone = now, runtime.GOMAXPROCS(0) == 1
		if p.streak > 0 {
			// The runtime would otherwise take the thread away, at a greater cost.
			runtime.Gosched()
		}
	}
	if p.alone {
		runtime.Gosched()
	}
	if p.alone || p.streak < busyStreak {
		return park
	}
	return block
}
