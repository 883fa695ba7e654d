package client

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/transport"
)

// Lock is a lock that was acquired. The client renews its lease until it is
// unlocked or lost. It is safe for concurrent use.
//
// A holder can be paused at any moment, for longer than any lease. So pass
// [Lock.Token] to whatever the lock protects, and have that refuse a token lower
// than one it has seen.
type Lock struct {
	driver *driver
	token  uint64
	held   context.Context
	lose   context.CancelCauseFunc
	// acquired and ended are closed by keep, and changed wakes it.
	acquired, ended, changed chan struct{}

	mu   sync.Mutex
	hold *routing.Hold
}

var errUnlocked = errors.New("the lock was unlocked")

// Lock waits for the lock of a name, for as long as ctx allows. The context does
// not bound the holding. Names of locks are apart from keys.
//
// The lease is how long the lock outlives a holder that has died, up to 24 hours.
// It has to outlast a failover: 10 seconds suits a cluster with default timers.
func (c *Client) Lock(ctx context.Context, name string, lease time.Duration) (*Lock, error) {
	return c.acquire(ctx, name, lease, true)
}

// TryLock is [Client.Lock] without the wait: it returns [ErrLockBusy] instead.
func (c *Client) TryLock(ctx context.Context, name string, lease time.Duration) (*Lock, error) {
	return c.acquire(ctx, name, lease, false)
}

func (d *driver) acquire(ctx context.Context, name string, lease time.Duration, wait bool) (*Lock, error) {
	hold, err := routing.NewHold(routing.HoldConfig{Name: []byte(name), Holder: []byte(rand.Text()), Lease: lease, Wait: wait, Seed: randomSeed()})
	if err != nil {
		return nil, err
	}
	var refusal pending
	if !d.admit(ctx, &refusal) {
		return nil, withContext(ctx, resultError(refusal.result))
	}
	l := &Lock{driver: d, hold: hold, acquired: make(chan struct{}), ended: make(chan struct{}), changed: make(chan struct{}, 1)}
	l.held, l.lose = context.WithCancelCause(context.Background())
	go l.keep()
	select {
	case <-l.acquired:
		return l, nil
	case <-l.ended:
	case <-ctx.Done():
	case <-d.closed.Done():
	}
	state, cause := l.state()
	l.release()
	switch {
	case state == routing.Busy:
		return nil, ErrLockBusy
	case state == routing.Failed || state == routing.Lost:
		return nil, cause
	case ctx.Err() == nil:
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, ErrClosed)
	case cause != nil:
		return nil, withContext(ctx, cause)
	}
	return nil, fmt.Errorf("stopped waiting for the lock: %w", ctx.Err())
}

// Token returns the fencing token. It is higher than that of every earlier holder of the name.
func (l *Lock) Token() uint64 { return l.token }

// Context ends when the lock is unlocked or lost, and before another holder can
// get it. If it was lost, [context.Cause] matches [ErrLockLost].
func (l *Lock) Context() context.Context { return l.held }

// Err is nil while the lock is held, and otherwise the cause of its context. It
// reads the clock, so it is right even just after the process was paused.
func (l *Lock) Err() error {
	_, _ = l.state()
	return context.Cause(l.held)
}

// Unlock releases the lock. It returns [ErrLockLost] if that was lost before.
// After any other error the lock is free by the end of its lease at the latest.
// It may be called more than once.
func (l *Lock) Unlock(ctx context.Context) error {
	l.release()
	if err := l.Err(); errors.Is(err, ErrLockLost) {
		return err
	}
	select {
	case <-l.ended:
		state, err := l.state()
		if state == routing.Releasing {
			// The client was closed at the same moment.
			return fmt.Errorf("%w: %w", ErrUnavailable, ErrClosed)
		}
		return err
	case <-ctx.Done():
		return fmt.Errorf("%w: the unlock is still under way: %w", ErrOutcomeUnknown, ctx.Err())
	}
}

// withHold gives an input to the state machine, and tells the holder if the lock is lost.
func (l *Lock) withHold(input func(now time.Duration)) routing.HoldState {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := transport.Now().Mono
	if l.hold.State(now) != routing.Lost {
		input(now)
	}
	state := l.hold.State(now)
	if state == routing.Lost {
		// The cause is only quoted: a lost lock says nothing of the holder's own calls.
		l.lose(fmt.Errorf("%w: %s", ErrLockLost, l.hold.Err().Error()))
	}
	return state
}

func (l *Lock) state() (state routing.HoldState, err error) {
	state = l.withHold(func(time.Duration) {})
	l.mu.Lock()
	defer l.mu.Unlock()
	return state, l.hold.Err()
}

func (l *Lock) release() {
	l.withHold(func(now time.Duration) {
		l.lose(errUnlocked)
		l.hold.Release(now)
	})
	select {
	case l.changed <- struct{}{}:
	default:
	}
}

// keep drives the state machine to its end, as one operation of the client's.
func (l *Lock) keep() {
	d, timer := l.driver, time.NewTimer(0)
	call, calling := &pending{done: make(chan struct{}, 1)}, false
	defer func() {
		timer.Stop()
		if calling {
			d.cancel(call)
			<-call.done
		}
		close(l.ended)
		d.leave()
	}()
	for closed := d.closed.Done(); ; {
		request, due, state := l.next(timer)
		switch {
		case state >= routing.Released:
			return
		case state == routing.Held && closed == nil:
			// It is not unlocked, since its holder may still be at work.
			l.lose(fmt.Errorf("%w: %w", ErrLockLost, ErrClosed))
			return
		case due:
			*call, calling = pending{request: request, done: call.done}, true
			d.submit(call, true)
		}
		select {
		case <-call.done:
			calling, call.result.Err = false, resultError(call.result)
			l.withHold(func(now time.Duration) { l.hold.Finish(now, call.result) })
		case <-closed:
			closed = nil
		case <-l.changed:
		case <-timer.C:
		}
	}
}

func (l *Lock) next(timer *time.Timer) (request routing.Request, due bool, state routing.HoldState) {
	state = l.withHold(func(now time.Duration) {
		if l.token == 0 && l.hold.State(now) == routing.Held {
			l.token = l.hold.Token()
			close(l.acquired)
		}
		request, due = l.hold.Next(now)
		timer.Reset(l.hold.WakeAt() - now)
	})
	return request, due, state
}
