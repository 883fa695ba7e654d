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

// SetOption changes how a value is stored.
type SetOption interface {
	applyToSet(*setOptions)
}

type setOptions struct {
	expires bool
	ttl     time.Duration
}

type ttlOption time.Duration

func (ttl ttlOption) applyToSet(o *setOptions) { o.expires, o.ttl = true, time.Duration(ttl) }

// WithTTL makes the key expire after a lifetime, which must be positive. It is
// rounded up to a millisecond, or for a hashed item to a second. Without it the
// key is kept, even if it had one.
func WithTTL(lifetime time.Duration) SetOption { return ttlOption(lifetime) }

// lifetimeOf returns the lifetime that options give, in a unit, or 0 if they give none.
func lifetimeOf(options []SetOption, unit time.Duration) (int64, error) {
	if len(options) == 0 {
		return 0, nil
	}
	var chosen setOptions
	for _, option := range options {
		option.applyToSet(&chosen)
	}
	switch {
	case !chosen.expires:
		return 0, nil
	case chosen.ttl <= 0:
		return 0, fmt.Errorf("the lifetime is %v, but must be positive", chosen.ttl)
	}
	return int64((chosen.ttl-1)/unit) + 1, nil
}

// Get returns a key's value, or [ErrNotFound].
func (c *Client) Get(ctx context.Context, key string) ([]byte, error) {
	reply, err := c.run(ctx, c.command(false, "GET", key), resp.BulkString, resp.Null)
	if reply.Type == resp.Null {
		return nil, ErrNotFound
	}
	return reply.Bytes, err
}

// Set stores a value under a key.
func (c *Client) Set(ctx context.Context, key string, value []byte, options ...SetOption) error {
	p, err := c.setCommand(key, options, value)
	if err == nil {
		_, err = c.run(ctx, p, resp.SimpleString)
	}
	return err
}

// SetIfAbsent stores a value only if the key does not exist, and reports whether it did.
func (c *Client) SetIfAbsent(ctx context.Context, key string, value []byte, options ...SetOption) (bool, error) {
	return c.setIf(ctx, key, options, value, []byte("NX"))
}

// CompareAndSet stores a value only if the key exists and holds the expected
// one, and reports whether it did.
func (c *Client) CompareAndSet(ctx context.Context, key string, expected, value []byte, options ...SetOption) (bool, error) {
	return c.setIf(ctx, key, options, value, []byte("IFEQ"), expected)
}

func (c *Client) setIf(ctx context.Context, key string, options []SetOption, args ...[]byte) (bool, error) {
	p, err := c.setCommand(key, options, args...)
	if err != nil {
		return false, err
	}
	reply, err := c.run(ctx, p, resp.SimpleString, resp.Null)
	return reply.Type == resp.SimpleString, err
}

// Delete removes a key, and reports whether it existed.
func (c *Client) Delete(ctx context.Context, key string) (bool, error) {
	reply, err := c.run(ctx, c.command(true, "DEL", key), resp.Integer)
	return reply.Int > 0, err
}

// Increment adds delta to the decimal integer under a key, and returns the sum.
// A key that does not exist counts as 0.
func (c *Client) Increment(ctx context.Context, key string, delta int64) (int64, error) {
	var digits [20]byte
	reply, err := c.run(ctx, c.command(true, "INCRBY", key, strconv.AppendInt(digits[:0], delta, 10)), resp.Integer)
	return reply.Int, err
}

func (c *Client) setCommand(key string, options []SetOption, args ...[]byte) (*pending, error) {
	milliseconds, err := lifetimeOf(options, time.Millisecond)
	if err != nil {
		return nil, err
	}
	if milliseconds > 0 {
		args = append(args, []byte("PX"), strconv.AppendInt(nil, milliseconds, 10))
	}
	return c.command(true, "SET", key, args...), nil
}

// command prepares a command on one key, without the cost of the table.
func (c *Client) command(write bool, name, key string, rest ...[]byte) *pending {
	p := borrow()
	payload := resp.AppendArray(opencluster.AppendTerms(p.buffer, uint8(c.database), c.durability), 2+len(rest))
	payload = resp.AppendBulk(resp.AppendBulk(payload, name), key)
	keyEnd := len(payload) - len("\r\n")
	hash := routing.SlotOf(uint8(c.database), payload[keyEnd-len(key):keyEnd]).Hash()
	for _, arg := range rest {
		payload = resp.AppendBulk(payload, arg)
	}
	p.buffer, p.request = payload, routing.Request{Hash: hash, Command: opencluster.Do, Payload: payload, Write: write}
	return p
}

// run returns a reply of one of the wanted types, or the zero Value and an error.
func (c *Client) run(ctx context.Context, p *pending, want ...resp.Type) (resp.Value, error) {
	defer p.release()
	if err := routing.CheckDatabase(c.database); err != nil {
		return resp.Value{}, err
	}
	c.perform(ctx, p)
	reply := p.reply(ctx)
	if reply.err == nil && !slices.Contains(want, reply.value.Type) {
		return resp.Value{}, unreadable(p.request, fmt.Errorf("%.40q", p.result.Reply.Payload))
	}
	return reply.value, reply.err
}
