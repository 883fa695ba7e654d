package client

import (
	"context"
	"sync"

	"github.com/hashmask-kv/hashmask/core/routing"
)

// maxKeptBuffer is the largest payload buffer that is used again.
const maxKeptBuffer = 64 << 10

// pending is a call on its way. The calls that someone waits for are pooled.
type pending struct {
	request routing.Request
	// buffer is room for the request's payload.
	buffer []byte
	result routing.Result
	// done gets one value when result is set, unless there is onFinish to call.
	done     chan struct{}
	onFinish func()

	// These two belong to the loop's lock.
	id        routing.CallID
	cancelled bool
}

var pendings = sync.Pool{New: func() any { return &pending{done: make(chan struct{}, 1)} }}

func borrow() *pending { return pendings.Get().(*pending) }

func (p *pending) release() {
	if cap(p.buffer) > maxKeptBuffer {
		p.buffer = nil
	}
	*p = pending{buffer: p.buffer[:0], done: p.done}
	pendings.Put(p)
}

func (p *pending) finish(result routing.Result) {
	p.result = result
	if p.onFinish != nil {
		p.onFinish()
	} else {
		p.done <- struct{}{}
	}
}

// admit enters an operation for a call, or gives the call the reason why not.
func (d *driver) admit(ctx context.Context, p *pending) bool {
	switch {
	case ctx.Err() != nil:
		p.result = routing.Result{Outcome: routing.Refused, Err: errNotSent}
	case !d.enter():
		p.result = routing.Result{Outcome: routing.Refused, Err: ErrClosed}
	default:
		return true
	}
	return false
}

// perform returns once a call has its result.
func (d *driver) perform(ctx context.Context, p *pending) {
	if d.admit(ctx, p) {
		d.submit(p, d.active.Load() == 1)
		d.wait(ctx, p)
		d.leave()
	}
}

func (d *driver) wait(ctx context.Context, p *pending) {
	if ended := ctx.Done(); ended != nil {
		select {
		case <-p.done:
			return
		case <-ended:
			d.cancel(p)
		}
	}
	<-p.done
}

func (d *driver) await(ctx context.Context, request routing.Request) routing.Result {
	p := borrow()
	defer p.release()
	p.request = request
	d.perform(ctx, p)
	return p.result
}
