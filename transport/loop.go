package transport

import (
	"context"
	"crypto/tls"
	"math"
	"net"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

const never = time.Duration(math.MaxInt64)

// Options holds a Loop's hooks. Any may be nil.
type Options struct {
	// Event gets the machine's events in order, on a goroutine of its own. If it
	// falls far behind, events are dropped and a later one says how many.
	Event func(drive.Event)
	// Enabled spares Event the levels that it does not want. It runs under the lock.
	Enabled func(drive.Level) bool
	// Step runs under the lock after each batch of inputs, before Ready.
	Step func()
	// Took follows each Receive under the lock, with the time since its bytes were
	// read. That includes the wait for the lock, but not a pause.
	Took func(time.Duration)
	// Accepted gets the addresses of each connection that Serve accepts. It runs under the lock.
	Accepted func(conn drive.ConnID, remote, local string)
	// Secured follows Accepted for a connection that has TLS.
	Secured func(conn drive.ConnID, state tls.ConnectionState)
	// MaxAccepted bounds the descriptors that Serve holds, unless it is 0. Connections
	// that are closing or shaking hands make room; without any, a new one is closed.
	MaxAccepted int
	// Dial opens the machine's connections in place of plain TCP, and bounds the
	// time that takes. Its context ends with the loop.
	Dial func(ctx context.Context, address string) (net.Conn, error)
	// Disk gets the machine's disk requests. It runs under the lock, and must copy what it keeps.
	Disk func([]drive.DiskRequest)
}

// Loop drives one machine. It is safe for concurrent use, but code that runs
// under its lock must not block or call its methods.
type Loop struct {
	machine drive.Machine
	options Options
	events  *eventQueue
	// stopping ends listeners, and finished ends dials, which may have bytes to flush.
	stopping, finished context.Context
	markStopping       context.CancelFunc
	markFinished       context.CancelFunc
	// sockets counts the connections and listeners that are not closed yet.
	sockets sync.WaitGroup

	mu    sync.Mutex
	conns map[drive.ConnID]*conn
	// due holds the connections that the lock's holder has to write to.
	due         connList
	bufferPool  bufferPool
	descriptors descriptors
	// quietUntil is when a failed handshake is next logged.
	quietUntil time.Duration
	// poller is nil until a socket needs it.
	poller *poller
	// round counts the calls of Ready. gathering says that someone will soon make the next.
	round     int
	gathering bool
	// wakeAt is when the machine wants its next tick, and timerAt when timer fires.
	wakeAt, timerAt time.Duration
	timer           *time.Timer
	// pollerTicks says that the poller is about to start another round, and will see to the tick.
	pollerTicks bool
	stopped     bool
	err         error
}

// NewLoop starts to drive a machine, and carries out its first Ready.
func NewLoop(machine drive.Machine, options Options) *Loop {
	l := &Loop{machine: machine, options: options, conns: map[drive.ConnID]*conn{}, timerAt: never}
	l.events = newEventQueue(options)
	l.stopping, l.markStopping = context.WithCancel(context.Background())
	l.finished, l.markFinished = context.WithCancel(context.Background())
	l.mu.Lock()
	l.timer = time.AfterFunc(never, l.timerFired)
	l.settleAndUnlock()
	return l
}

// Do runs inputs under the lock and then carries out their effects, without
// waiting for the network. Once the loop has stopped, inputs still runs but
// nothing comes of it.
func (l *Loop) Do(inputs func(now drive.Time)) {
	l.mu.Lock()
	inputs(Now())
	l.settleAndUnlock()
}

// Done is closed when the machine has stopped or Close was called, and every
// socket is closed. A machine's last bytes get about a second to leave.
func (l *Loop) Done() <-chan struct{} { return l.finished.Done() }

// Err returns the error with which the machine stopped, if any.
func (l *Loop) Err() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

// Close drops every connection without telling the machine, and waits for Done.
func (l *Loop) Close() {
	l.mu.Lock()
	l.stop(nil)
	for _, c := range l.conns {
		c.drop()
	}
	l.mu.Unlock()
	<-l.Done()
}

func (l *Loop) stop(err error) {
	if l.stopped {
		return
	}
	l.stopped, l.err = true, err
	l.timer.Stop()
	l.markStopping()
	for _, c := range l.conns {
		c.closeWithin(finalFlushTimeout)
	}
	go func() {
		l.sockets.Wait()
		l.poller.finish()
		l.events.finish()
		l.markFinished()
	}()
}
