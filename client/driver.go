package client

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/transport"
)

// maxQueued is the number of calls at which their maker sends them itself.
const maxQueued = 256

// driver carries calls between goroutines and the state machine.
type driver struct {
	loop        *transport.Loop
	config      routing.Config
	dialer      *dialer
	commands    *routing.Commands
	events      eventQueue
	listBackups bool

	// active counts the operations between enter and leave.
	active           atomic.Int64
	closing          atomic.Bool
	drained          chan struct{}
	drain, closeOnce sync.Once
	// closed ends once no operation can start.
	closed     context.Context
	markClosed context.CancelFunc

	// mu guards queue, the calls that the machine has not seen yet.
	mu    sync.Mutex
	queue []*pending
	wake  chan struct{}

	// The loop's lock guards the rest.
	machine *routing.Client
	waiting map[routing.CallID]*pending
	spare   []*pending
}

func newDriver(options Options) (*driver, error) {
	d := &driver{
		listBackups: options.ListBackups,
		drained:     make(chan struct{}), wake: make(chan struct{}, 1), waiting: map[routing.CallID]*pending{},
	}
	var err error
	if d.commands, err = routing.NewCommands(options.Commands...); err != nil {
		return nil, err
	}
	if d.dialer, err = newDialer(options); err != nil {
		return nil, err
	}
	d.config = routing.Config{
		Seed: randomSeed(), Addresses: slices.Clone(options.Addresses), Timeout: options.Timeout, Silence: options.Silence,
		ConnectTimeout: options.ConnectTimeout, MaxRetries: options.MaxRetries, Password: options.Password, Events: options.OnEvent != nil,
	}
	if d.machine, err = routing.New(d.config, transport.Now()); err != nil {
		return nil, err
	}
	d.closed, d.markClosed = context.WithCancel(context.Background())
	d.events = newEventQueue(options.OnEvent)
	d.loop = transport.NewLoop(d.machine, transport.Options{Step: d.deliver, Dial: d.dialer.dial})
	go d.flushBatches()
	return d, nil
}

func randomSeed() uint64 {
	var seed [8]byte
	rand.Read(seed[:])
	return binary.LittleEndian.Uint64(seed[:])
}

// enter starts an operation that close waits for, unless it is too late.
func (d *driver) enter() bool {
	if d.closing.Load() {
		return false
	}
	d.active.Add(1)
	if d.closing.Load() {
		d.leave()
		return false
	}
	return true
}

func (d *driver) leave() {
	if d.active.Add(-1) == 0 && d.closing.Load() {
		d.drain.Do(func() { close(d.drained) })
	}
}

func (d *driver) close() {
	d.closeOnce.Do(func() {
		d.active.Add(1)
		d.closing.Store(true)
		d.markClosed()
		d.loop.Do(d.cancelBlocking)
		d.leave()
		<-d.drained
		d.loop.Close()
		d.events.finish()
	})
}

// submit queues a call. A caller that is alone sends it at once. Otherwise more
// are likely to follow, and one write for all is much cheaper than one for each.
func (d *driver) submit(p *pending, alone bool) {
	d.mu.Lock()
	d.queue = append(d.queue, p)
	queued := len(d.queue)
	d.mu.Unlock()
	switch {
	case alone || queued >= maxQueued:
		d.loop.Do(d.startQueued)
	case queued == 1:
		select {
		case d.wake <- struct{}{}:
		default:
		}
	}
}

func (d *driver) flushBatches() {
	for done := d.loop.Done(); ; {
		select {
		case <-d.wake:
			// The callers that the last replies woke get to queue their next calls.
			runtime.Gosched()
			d.loop.Do(d.startQueued)
		case <-done:
			return
		}
	}
}

// startQueued runs under the loop's lock.
func (d *driver) startQueued(now drive.Time) {
	d.mu.Lock()
	batch := d.queue
	d.queue = d.spare
	d.mu.Unlock()
	for _, p := range batch {
		if p.cancelled {
			p.finish(routing.Result{Outcome: routing.Refused, Err: errNotSent})
			continue
		}
		if p.request.Blocking && d.closing.Load() {
			p.finish(routing.Result{Outcome: routing.Refused, Err: ErrClosed})
			continue
		}
		p.id = d.machine.Call(now, p.request)
		d.waiting[p.id] = p
	}
	clear(batch)
	d.spare = batch[:0]
}

// cancel makes a call's result come soon. Only the machine knows whether the
// request has left.
func (d *driver) cancel(p *pending) {
	d.loop.Do(func(now drive.Time) {
		if p.cancelled = true; p.id != 0 {
			d.machine.Cancel(now, p.id)
		}
	})
}

// cancelBlocking ends the calls that close might wait for for ever. It runs under the loop's lock.
func (d *driver) cancelBlocking(now drive.Time) {
	for id, p := range d.waiting {
		if p.request.Blocking {
			d.machine.Cancel(now, id)
		}
	}
}

// deliver runs under the loop's lock.
func (d *driver) deliver() {
	d.events.push(d.machine.Events())
	for _, result := range d.machine.Results() {
		p := d.waiting[result.Call]
		delete(d.waiting, result.Call)
		if p.request.Blocking && result.Outcome == routing.Refused && d.closing.Load() {
			result.Err = ErrClosed
		}
		p.finish(result)
	}
}
