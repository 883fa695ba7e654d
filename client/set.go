package client

import "context"

// Set is the set under a key. A key that does not exist counts as an empty one.
type Set struct {
	client *Client
	key    string
}

// SetOf returns the set under a key.
func (c *Client) SetOf(key string) Set { return Set{c, key} }

// Add returns how many of the members are new.
func (s Set) Add(ctx context.Context, members ...string) (int64, error) {
	return s.client.Do(ctx, with(Command{"SADD", s.key}, members)...).Int()
}

// Remove returns how many of the members there were.
func (s Set) Remove(ctx context.Context, members ...string) (int64, error) {
	return s.client.Do(ctx, with(Command{"SREM", s.key}, members)...).Int()
}

// Has reports whether the set has a member.
func (s Set) Has(ctx context.Context, member string) (bool, error) {
	return s.client.Do(ctx, "SISMEMBER", s.key, member).isPositive()
}

// Len returns the number of members.
func (s Set) Len(ctx context.Context) (int64, error) { return s.client.Do(ctx, "SCARD", s.key).Int() }

// Members returns them all, in no order.
func (s Set) Members(ctx context.Context) ([]string, error) {
	return s.client.Do(ctx, "SMEMBERS", s.key).Strings()
}

// Pop takes a random member, or returns [ErrNotFound].
func (s Set) Pop(ctx context.Context) (string, error) { return s.client.Do(ctx, "SPOP", s.key).Text() }
