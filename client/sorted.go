package client

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// SortedSet is the sorted set under a key. A key that does not exist counts as an empty one.
type SortedSet struct {
	client *Client
	key    string
}

// Scored is a member of a sorted set.
type Scored struct {
	Member string
	Score  float64
}

// SortedSet returns the sorted set under a key.
func (c *Client) SortedSet(key string) SortedSet { return SortedSet{c, key} }

// Add sets the scores of members, and returns how many of them are new.
func (s SortedSet) Add(ctx context.Context, members ...Scored) (int64, error) {
	command := Command{"ZADD", s.key}
	for _, m := range members {
		command = append(command, m.Score, m.Member)
	}
	return s.client.Do(ctx, command...).Int()
}

// Increment adds to a member's score, which starts at 0, and returns the sum.
func (s SortedSet) Increment(ctx context.Context, member string, delta float64) (float64, error) {
	return s.client.Do(ctx, "ZINCRBY", s.key, delta, member).Float()
}

// Remove returns how many of the members there were.
func (s SortedSet) Remove(ctx context.Context, members ...string) (int64, error) {
	return s.client.Do(ctx, with(Command{"ZREM", s.key}, members)...).Int()
}

// Score returns a member's, or [ErrNotFound].
func (s SortedSet) Score(ctx context.Context, member string) (float64, error) {
	return s.client.Do(ctx, "ZSCORE", s.key, member).Float()
}

// Rank returns the number of members before one, or [ErrNotFound].
func (s SortedSet) Rank(ctx context.Context, member string) (int64, error) {
	return s.client.Do(ctx, "ZRANK", s.key, member).Int()
}

// Len returns the number of members.
func (s SortedSet) Len(ctx context.Context) (int64, error) {
	return s.client.Do(ctx, "ZCARD", s.key).Int()
}

// Range returns the members whose ranks are from first to last. A negative rank counts from the highest, which is -1.
func (s SortedSet) Range(ctx context.Context, first, last int64) ([]Scored, error) {
	return allScored(s.client.Do(ctx, "ZRANGE", s.key, first, last, "WITHSCORES"))
}

// RangeByScore returns the lowest count members whose scores are from least to most, or all of those if count is 0.
func (s SortedSet) RangeByScore(ctx context.Context, least, most float64, count int64) ([]Scored, error) {
	return allScored(s.client.Do(ctx, "ZRANGEBYSCORE", s.key, least, most, "WITHSCORES", "LIMIT", 0, cmp.Or(count, -1)))
}

// PopMin takes the member with the lowest score, or returns [ErrNotFound].
func (s SortedSet) PopMin(ctx context.Context) (Scored, error) { return s.pop(ctx, "ZPOPMIN") }

// PopMax takes the member with the highest score, or returns [ErrNotFound].
func (s SortedSet) PopMax(ctx context.Context) (Scored, error) { return s.pop(ctx, "ZPOPMAX") }

// WaitPopMin is [SortedSet.PopMin] that waits for a member. A timeout of 0 leaves that to the context.
func (s SortedSet) WaitPopMin(ctx context.Context, timeout time.Duration) (Scored, error) {
	return s.waitPop(ctx, "BZPOPMIN", timeout)
}

// WaitPopMax is the same for [SortedSet.PopMax].
func (s SortedSet) WaitPopMax(ctx context.Context, timeout time.Duration) (Scored, error) {
	return s.waitPop(ctx, "BZPOPMAX", timeout)
}

func (s SortedSet) pop(ctx context.Context, name string) (Scored, error) {
	popped, err := allScored(s.client.Do(ctx, name, s.key))
	if len(popped) == 0 {
		return Scored{}, cmp.Or(err, ErrNotFound)
	}
	return popped[0], nil
}

func (s SortedSet) waitPop(ctx context.Context, name string, timeout time.Duration) (Scored, error) {
	parts, err := s.client.Do(ctx, name, s.key, timeout.Seconds()).tuple(3)
	if err != nil {
		return Scored{}, err
	}
	return scoredOf(parts[1], parts[2])
}

func scoredOf(member, score Reply) (s Scored, err error) {
	if s.Member, err = member.Text(); err == nil {
		s.Score, err = score.Float()
	}
	return s, err
}

func allScored(r Reply) ([]Scored, error) {
	parts, err := r.Array()
	if err != nil || len(parts)%2 != 0 {
		return nil, r.isNot("members with their scores")
	}
	all := make([]Scored, 0, len(parts)/2)
	for pair := range slices.Chunk(parts, 2) {
		s, err := scoredOf(pair[0], pair[1])
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}
