package client

import (
	"context"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/routing"
)

// List is the list under a key. A key that does not exist counts as an empty one.
type List struct {
	client *Client
	key    string
}

// End is an end of a list.
type End string

// The ends. Index 0 is on the left.
const (
	Left  End = "LEFT"
	Right End = "RIGHT"
)

// List returns the list under a key.
func (c *Client) List(key string) List { return List{c, key} }

// at runs the command for one end.
func (l List) at(ctx context.Context, end End, left, right string, args ...any) Reply {
	name, known := map[End]string{Left: left, Right: right}[end]
	if !known {
		return Reply{err: fmt.Errorf("%w: a list has no end %q", routing.ErrInvalid, end)}
	}
	return l.client.Do(ctx, append(Command{name, l.key}, args...)...)
}

// Push adds elements at an end, one after another, and returns the new length.
func (l List) Push(ctx context.Context, end End, elements ...[]byte) (int64, error) {
	return l.at(ctx, end, "LPUSH", "RPUSH", with(nil, elements)...).Int()
}

// Pop takes the element at an end, or returns [ErrNotFound].
func (l List) Pop(ctx context.Context, end End) ([]byte, error) {
	return l.at(ctx, end, "LPOP", "RPOP").Bytes()
}

// WaitPop is [List.Pop] that waits for an element. A timeout of 0 leaves that to the context.
func (l List) WaitPop(ctx context.Context, end End, timeout time.Duration) ([]byte, error) {
	keyAndElement, err := l.at(ctx, end, "BLPOP", "BRPOP", timeout.Seconds()).tuple(2)
	if err != nil {
		return nil, err
	}
	return keyAndElement[1].Bytes()
}

// Move takes the element at an end to an end of the list under another key of the same
// slot, and returns it, or [ErrNotFound].
func (l List) Move(ctx context.Context, from End, destination string, to End) ([]byte, error) {
	return l.client.Do(ctx, "LMOVE", l.key, destination, from, to).Bytes()
}

// WaitMove is [List.Move] that waits as [List.WaitPop] does.
func (l List) WaitMove(ctx context.Context, from End, destination string, to End, timeout time.Duration) ([]byte, error) {
	return l.client.Do(ctx, "BLMOVE", l.key, destination, from, to, timeout.Seconds()).Bytes()
}

// Len returns the number of elements.
func (l List) Len(ctx context.Context) (int64, error) { return l.client.Do(ctx, "LLEN", l.key).Int() }

// Range returns the elements from first to last. A negative index counts from the right, which is -1.
func (l List) Range(ctx context.Context, first, last int64) ([][]byte, error) {
	return each(l.client.Do(ctx, "LRANGE", l.key, first, last), Reply.Bytes)
}

// Trim drops all but the elements that [List.Range] would return.
func (l List) Trim(ctx context.Context, first, last int64) error {
	return l.client.Do(ctx, "LTRIM", l.key, first, last).Err()
}

// Remove drops the leftmost element that equals one, and reports whether there was any.
func (l List) Remove(ctx context.Context, element []byte) (bool, error) {
	return l.client.Do(ctx, "LREM", l.key, 1, element).isPositive()
}
