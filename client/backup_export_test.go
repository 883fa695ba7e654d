package client

import (
	"context"

	"github.com/hashmask-kv/hashmask/core/routing"
)

// Await lets tests use the commands that the client has no method for.
func (c *Client) Await(ctx context.Context, request routing.Request) routing.Result {
	return c.await(ctx, request)
}
