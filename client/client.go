package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Client is a connection to a cluster. Make one with [Connect] or [New].
type Client struct {
	*driver
	durability Durability
	database   int
}

// New returns a client at once, and connects in the background. Calls wait for
// that, within their timeout.
func New(options Options) (*Client, error) {
	if err := routing.CheckDatabase(options.Database); err != nil {
		return nil, err
	}
	d, err := newDriver(options)
	if err != nil {
		return nil, err
	}
	return &Client{driver: d, database: options.Database}, nil
}

// Connect returns a client as soon as one of the addresses answers. If none does,
// the error matches [ErrUnauthorized] or else [ErrUnavailable]. The context
// bounds only the connecting.
func Connect(ctx context.Context, options Options) (*Client, error) {
	c, err := New(options)
	if err != nil {
		return nil, err
	}
	if err := c.pingAny(ctx, options.Addresses); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Client) pingAny(ctx context.Context, addresses []string) error {
	pinging, stop := context.WithCancel(ctx)
	defer stop()
	results := make(chan routing.Result, len(addresses))
	for _, address := range addresses {
		go func() {
			result := c.await(pinging, routing.Request{Command: opencluster.Ping, Address: address})
			if result.Err != nil {
				result.Err = c.dialer.explain(address, result.Err)
			}
			results <- result
		}()
	}
	var causes []string
	var unauthorized error
	for range addresses {
		switch result := <-results; {
		case result.Outcome == routing.Answered:
			return nil
		case errors.Is(result.Err, ErrUnauthorized):
			unauthorized = result.Err
		default:
			causes = append(causes, result.Err.Error())
		}
	}
	if unauthorized != nil {
		return unauthorized
	}
	slices.Sort(causes)
	return withContext(ctx, fmt.Errorf("%w: %s", ErrUnavailable, strings.Join(causes, "; ")))
}

// Close refuses new calls, waits for those under way, and drops the connections.
// Blocking calls are cancelled, and locks that are still held are lost. It may be called more than once.
func (c *Client) Close() error {
	c.close()
	return nil
}

// call returns the payload of a request's reply, which must be of the wanted kind.
func (c *Client) call(ctx context.Context, request routing.Request, want opencluster.Command) ([]byte, error) {
	return payloadOf(ctx, &request, c.await(ctx, request), want)
}

func payloadOf(ctx context.Context, request *routing.Request, result routing.Result, want opencluster.Command) ([]byte, error) {
	if err := resultError(result); err != nil {
		return nil, withContext(ctx, err)
	}
	if result.Reply.Command != want {
		return nil, replyError(*request, result.Reply)
	}
	return result.Reply.Payload, nil
}

func withContext(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("%w: %w", err, ctx.Err())
	}
	return err
}
