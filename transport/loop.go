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
	timer      *time.Timer
	wakeAt     time.Duration
	stopped    bool
	err        error
}

// NewLoop starts to drive a machine, and carries out its first Ready.
func NewLoop(machine drive.Machine, options Options) *Loop {
	l := &Loop{machine: machine, options: options, conns: map[drive.ConnID]*conn{}, wakeAt: never}
	l.events = newEventQueue(options)
	l.stopping, l.markStopping = context.WithCancel(context.Background())
	l.finished, l.markFinished = context.WithCancel(context.Background())
	l.mu.Lock()
	l.timer = time.AfterFunc(never, l.tick)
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

func (l *Loop) tick() {
	l.mu.Lock()
	l.wakeAt = never
	if !l.stopped {
		l.machine.Tick(Now())
	}
	l.settleAndUnlock()
}

// settleAndUnlock carries out the effects of the inputs so far. A write is
// reported to the machine, which may answer with more to write.
func (l *Loop) settleAndUnlock() {
	for round := 0; ; round++ {
		l.step()
		due := l.due
		l.due = connList{}
		if round == inlineRounds {
			for c := due.pop(); c != nil; c = due.pop() {
				go c.writeRest()
			}
		}
		l.mu.Unlock()
		if due.first == nil {
			return
		}
		for c := due.first; c != nil; c = c.next {
			c.write(false)
		}
		l.mu.Lock()
		now := Now()
		for c := due.pop(); c != nil; c = due.pop() {
			if c.afterWrite(now) {
				go c.writeRest()
			}
		}
	}
}

// step takes one batch of effects and does all that needs no system call.
func (l *Loop) step() {
	if l.stopped {
		return
	}
	if l.options.Step != nil {
		l.options.Step()
	}
	effects := l.machine.Ready()
	for _, dial := range effects.Dials {
		go l.newConn(dial.Conn).dial(dial.Address)
	}
	for _, send := range effects.Sends {
		if c := l.conns[send.Conn]; c != nil {
			c.send(send.Data, send.Keep)
		}
	}
	for _, flow := range effects.Flows {
		if c := l.conns[flow.Conn]; c != nil {
			c.pause(flow.Paused)
		}
	}
	for _, closing := range effects.Closes {
		switch c := l.conns[closing.Conn]; {
		case c == nil:
		case closing.Abort:
			c.drop()
		default:
			c.closeWithin(flushTimeout)
		}
	}
	if len(effects.Disk) > 0 && l.options.Disk != nil {
		l.options.Disk(effects.Disk)
	}
	for _, event := range effects.Events {
		l.events.push(event)
	}
	// An early tick does no harm, so the timer is never put off.
	if effects.WakeAt < l.wakeAt {
		l.wakeAt = effects.WakeAt
		l.timer.Reset(l.wakeAt - Now().Mono)
	}
	if effects.Stop {
		l.stop(effects.Err)
	}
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
		l.events.finish()
		l.markFinished()
	}()
}
