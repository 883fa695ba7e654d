package client

import (
	"context"

	"github.com/hashmask-kv/hashmask/core/routing"
)

// Await lets tests use the commands that the client has no method for.
func (c *Client) Await(ctx context.Context, request routing.Request) routing.Result {
	return c.await(ctx, request)
}

// Database returns that of the client's view.
func (c *Client) Database() uint8 { return uint8(c.database) }
