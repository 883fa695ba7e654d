package client

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// SetOption changes how [Client.Set] or [Client.CompareAndSet] stores a value.
type SetOption interface {
	applyToSet(*setOptions)
}

type setOptions struct {
	expires bool
	ttl     time.Duration
}

type ttlOption time.Duration

func (ttl ttlOption) applyToSet(o *setOptions) { o.expires, o.ttl = true, time.Duration(ttl) }

// WithTTL makes the key expire after a lifetime, which must be positive and is
// rounded up to a millisecond. Without it the key is kept, even if it had one.
func WithTTL(lifetime time.Duration) SetOption { return ttlOption(lifetime) }

// Get returns a key's value, or [ErrNotFound].
func (c *Client) Get(ctx context.Context, key string) ([]byte, error) {
	reply, err := c.run(ctx, command(false, "GET", key), resp.BulkString, resp.Null)
	if reply.Type == resp.Null {
		return nil, ErrNotFound
	}
	return reply.Bytes, err
}

// Set stores a value under a key.
func (c *Client) Set(ctx context.Context, key string, value []byte, options ...SetOption) error {
	request, err := setCommand(key, options, value)
	if err == nil {
		_, err = c.run(ctx, request, resp.SimpleString)
	}
	return err
}

// CompareAndSet stores a value only if the key exists and holds the expected
// one, and reports whether it did.
func (c *Client) CompareAndSet(ctx context.Context, key string, expected, value []byte, options ...SetOption) (bool, error) {
	request, err := setCommand(key, options, value, []byte("IFEQ"), expected)
	if err != nil {
		return false, err
	}
	reply, err := c.run(ctx, request, resp.SimpleString, resp.Null)
	return reply.Type == resp.SimpleString, err
}

// Delete removes a key, and reports whether it existed.
func (c *Client) Delete(ctx context.Context, key string) (bool, error) {
	reply, err := c.run(ctx, command(true, "DEL", key), resp.Integer)
	return reply.Int > 0, err
}

// Increment adds delta to the decimal integer under a key, and returns the sum.
// A key that does not exist counts as 0.
func (c *Client) Increment(ctx context.Context, key string, delta int64) (int64, error) {
	reply, err := c.run(ctx, command(true, "INCRBY", key, strconv.AppendInt(nil, delta, 10)), resp.Integer)
	return reply.Int, err
}

func setCommand(key string, options []SetOption, args ...[]byte) (routing.Request, error) {
	var chosen setOptions
	for _, option := range options {
		option.applyToSet(&chosen)
	}
	if chosen.expires {
		if chosen.ttl <= 0 {
			return routing.Request{}, fmt.Errorf("the lifetime is %v, but must be positive", chosen.ttl)
		}
		milliseconds := int64((chosen.ttl-1)/time.Millisecond) + 1
		args = append(args, []byte("PX"), strconv.AppendInt(nil, milliseconds, 10))
	}
	return command(true, "SET", key, args...), nil
}

func command(write bool, name, key string, rest ...[]byte) routing.Request {
	args := append(make([][]byte, 0, 8), []byte(name), []byte(key))
	return routing.Do(opencluster.DefaultDurability, write, args[1], append(args, rest...)...)
}

// run returns a reply of one of the wanted types, or the zero Value and an error.
func (c *Client) run(ctx context.Context, request routing.Request, want ...resp.Type) (resp.Value, error) {
	payload, err := c.call(ctx, request, opencluster.Result)
	if err != nil {
		return resp.Value{}, err
	}
	reply, _, err := resp.ParseValue(payload)
	switch {
	case err != nil:
		return resp.Value{}, unreadable(request, err)
	case reply.Type == resp.Error:
		return resp.Value{}, fmt.Errorf("the node rejected the command: %.300q", reply.Bytes)
	case !slices.Contains(want, reply.Type):
		return resp.Value{}, unreadable(request, fmt.Errorf("%.40q", payload))
	}
	return reply, nil
}
