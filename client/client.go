package client

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/transport"
)

// Options says how to reach a cluster.
type Options struct {
	// Addresses lists some of its nodes, as host:port. One that is up is enough.
	Addresses []string
	// Timeout bounds each call with its retries. The default is 5 seconds, and a
	// call's context can shorten it.
	Timeout time.Duration
}

// Client is a connection to a cluster. Make one with [Connect].
type Client struct {
	loop *transport.Loop
	// unfinished counts the entries of waiters, for Close.
	unfinished sync.WaitGroup

	// The loop's lock guards the rest.
	machine *routing.Client
	waiters map[routing.CallID]chan<- routing.Result
	closed  bool
}

// Connect returns a client as soon as one of the addresses answers. If none
// does, the error matches [ErrUnavailable]. The context bounds only the connecting.
func Connect(ctx context.Context, options Options) (*Client, error) {
	config := routing.Config{Seed: rand.Uint64(), Addresses: options.Addresses, Timeout: options.Timeout}
	machine, err := routing.New(config, transport.Now())
	if err != nil {
		return nil, err
	}
	c := &Client{machine: machine, waiters: map[routing.CallID]chan<- routing.Result{}}
	c.loop = transport.NewLoop(machine, transport.Options{Step: c.deliver})
	if err := c.pingAny(ctx, options.Addresses); err != nil {
		c.loop.Close()
		return nil, err
	}
	return c, nil
}

func (c *Client) pingAny(ctx context.Context, addresses []string) error {
	pinging, stop := context.WithCancel(ctx)
	defer stop()
	results := make(chan routing.Result, len(addresses))
	for _, address := range addresses {
		go func() { results <- c.await(pinging, routing.Request{Command: opencluster.Ping, Address: address}) }()
	}
	var causes []string
	for range addresses {
		result := <-results
		if result.Outcome == routing.Answered {
			return nil
		}
		causes = append(causes, result.Err.Error())
	}
	slices.Sort(causes)
	return withContext(ctx, fmt.Errorf("%w: %s", ErrUnavailable, strings.Join(causes, "; ")))
}

// Close refuses new calls, waits for those under way, and drops the connections.
// It may be called more than once.
func (c *Client) Close() error {
	c.loop.Do(func(drive.Time) { c.closed = true })
	c.unfinished.Wait()
	c.loop.Close()
	return nil
}

// call returns the payload of a request's reply, which must be of the wanted kind.
func (c *Client) call(ctx context.Context, request routing.Request, want opencluster.Command) ([]byte, error) {
	result := c.await(ctx, request)
	if err := resultError(result); err != nil {
		return nil, withContext(ctx, err)
	}
	if result.Reply.Command != want {
		return nil, replyError(request, result.Reply)
	}
	return result.Reply.Payload, nil
}

func withContext(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("%w: %w", err, ctx.Err())
	}
	return err
}

func (c *Client) await(ctx context.Context, request routing.Request) routing.Result {
	if ctx.Err() != nil {
		return routing.Result{Outcome: routing.Refused, Err: errNotSent}
	}
	done := make(chan routing.Result, 1)
	var id routing.CallID
	c.loop.Do(func(now drive.Time) {
		if c.closed {
			done <- routing.Result{Outcome: routing.Refused, Err: errClosed}
			return
		}
		id = c.machine.Call(now, request)
		c.waiters[id] = done
		c.unfinished.Add(1)
	})
	select {
	case result := <-done:
		return result
	case <-ctx.Done():
		// Only the machine knows whether the request has left.
		c.loop.Do(func(now drive.Time) { c.machine.Cancel(now, id) })
		return <-done
	}
}

// deliver runs under the loop's lock.
func (c *Client) deliver() {
	for _, result := range c.machine.Results() {
		c.waiters[result.Call] <- result
		delete(c.waiters, result.Call)
		c.unfinished.Done()
	}
}
