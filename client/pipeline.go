package client

import (
	"context"
	"slices"

	"github.com/hashmask-kv/hashmask/core/routing"
)

// A pipeline has at most this many calls, or little more than these bytes, under way.
const (
	pipelineCalls = 2048
	pipelineBytes = 16 << 20
)

// Pipeline sends commands to their nodes together, and returns their replies in
// order. It is not atomic: each command has its own outcome.
//
// Commands on one key run in their order, even through a failover. That costs a
// round trip wherever a read of a key follows a write to it, or the reverse.
// Those behind a blocking command wait for it.
func (c *Client) Pipeline(ctx context.Context, commands ...Command) []Reply {
	replies := make([]Reply, len(commands))
	if !c.enter() {
		return slices.Repeat([]Reply{{err: resultError(routing.Result{Outcome: routing.Refused, Err: ErrClosed})}}, len(commands))
	}
	defer c.leave()
	for done := 0; done < len(commands); {
		done += c.runWindow(ctx, commands[done:], replies[done:])
	}
	return replies
}

// runWindow runs some commands from the start, and returns how many.
func (c *Client) runWindow(ctx context.Context, commands []Command, replies []Reply) (n int) {
	var calls []*pending
	var requests []routing.Request
	var places []*Reply
	for size := 0; n < min(len(commands), pipelineCalls) && size < pipelineBytes; n++ {
		p := borrow()
		if replies[n].err = c.prepare(p, "", commands[n]); replies[n].err != nil {
			p.release()
			continue
		}
		calls, requests, places = append(calls, p), append(requests, p.request), append(places, &replies[n])
		size += len(p.buffer)
	}
	for _, stage := range c.commands.Stages(requests) {
		for i, index := range stage {
			calls[index].cancelled = ctx.Err() != nil
			c.submit(calls[index], i == len(stage)-1)
		}
		for _, index := range stage {
			c.wait(ctx, calls[index])
			*places[index] = calls[index].reply(ctx)
			calls[index].release()
		}
	}
	return n
}

// Call is a command that is under way.
type Call struct {
	ctx     context.Context
	pending pending
	// invalid is set if the command could not be sent.
	invalid error
	done    chan struct{}
}

// Go starts a [Command] as [Client.Do] would, and returns at once. It takes no
// goroutine. Writes to one key are applied in the order in which they were
// started. A read may run before or after any call that is under way with it.
func (c *Client) Go(ctx context.Context, command ...any) *Call {
	call := &Call{ctx: ctx, done: make(chan struct{})}
	p := &call.pending
	if call.invalid = c.prepare(p, "", command); call.invalid != nil || !c.admit(ctx, p) {
		close(call.done)
		return call
	}
	stop := context.AfterFunc(ctx, func() { c.cancel(p) })
	p.onFinish = func() {
		stop()
		close(call.done)
		c.leave()
	}
	c.submit(p, false)
	return call
}

// Done is closed when the call has ended.
func (call *Call) Done() <-chan struct{} { return call.done }

// Reply waits for the call to end.
func (call *Call) Reply() Reply {
	<-call.done
	if call.invalid != nil {
		return Reply{err: call.invalid}
	}
	return call.pending.reply(call.ctx)
}
