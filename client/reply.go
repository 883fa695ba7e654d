package client

import (
	"context"
	"fmt"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Reply is how a [Command] ended: with a value or an error. The methods that
// convert it return that error, or [ErrNotFound] if the value is null. If they
// find a value of another type, the command has still run.
type Reply struct {
	value resp.Value
	err   error
}

func (p *pending) reply(ctx context.Context) Reply {
	payload, err := payloadOf(ctx, &p.request, p.result, opencluster.Result)
	if err != nil {
		return Reply{err: err}
	}
	value, n, err := resp.ParseValue(payload)
	switch {
	case err != nil:
		return Reply{err: unreadable(p.request, err)}
	case n == 0:
		return Reply{err: unreadable(p.request, fmt.Errorf("%.40q", payload))}
	}
	return replyOf(value)
}

func replyOf(value resp.Value) Reply {
	if value.Type == resp.Error {
		return Reply{err: serverError(string(value.Bytes))}
	}
	return Reply{value: value}
}

// Err returns the error of the call or of the command. A null is not an error.
func (r Reply) Err() error { return r.err }

// Value returns the reply as it came, a null included.
func (r Reply) Value() (resp.Value, error) { return r.value, r.err }

func (r Reply) isNot(wanted string) error {
	switch {
	case r.err != nil:
		return r.err
	case r.value.Type == resp.Null:
		return ErrNotFound
	case r.value.Type == resp.Array:
		return fmt.Errorf("the reply is an array of %d, not %s", len(r.value.Elems), wanted)
	}
	text, _ := r.text()
	return fmt.Errorf("the reply %.40q is not %s", text, wanted)
}

func (r Reply) text() ([]byte, bool) {
	if r.value.Type == resp.Integer {
		return strconv.AppendInt(nil, r.value.Int, 10), true
	}
	return r.value.Bytes, r.value.Type == resp.BulkString || r.value.Type == resp.SimpleString
}

// Bytes returns a string, or an integer's digits.
func (r Reply) Bytes() ([]byte, error) {
	if text, ok := r.text(); ok {
		return text, nil
	}
	return nil, r.isNot("a string")
}

// Text is [Reply.Bytes] as a string.
func (r Reply) Text() (string, error) {
	text, err := r.Bytes()
	return string(text), err
}

// Int returns an integer, or a string that holds one.
func (r Reply) Int() (int64, error) {
	if r.value.Type == resp.Integer {
		return r.value.Int, nil
	}
	if n, ok := resp.ParseInt(r.value.Bytes); ok {
		return n, nil
	}
	return 0, r.isNot("an integer")
}

// Float returns an integer, or a string that holds a number.
func (r Reply) Float() (float64, error) {
	text, _ := r.text()
	if f, err := strconv.ParseFloat(string(text), 64); err == nil {
		return f, nil
	}
	return 0, r.isNot("a number")
}

// Array returns the elements of an array. Each may be null, or an error.
func (r Reply) Array() ([]Reply, error) {
	if r.value.Type != resp.Array {
		return nil, r.isNot("an array")
	}
	elements := make([]Reply, len(r.value.Elems))
	for i, value := range r.value.Elems {
		elements[i] = replyOf(value)
	}
	return elements, nil
}

// Strings returns an array of strings. For one that may hold nulls, as MGET's
// does, use [Reply.Array].
func (r Reply) Strings() ([]string, error) { return each(r, Reply.Text) }

// Map returns an array of names and values in turn, as HGETALL gives.
func (r Reply) Map() (map[string]string, error) {
	texts, err := r.Strings()
	if err != nil {
		return nil, err
	}
	if len(texts)%2 != 0 {
		return nil, r.isNot("pairs")
	}
	pairs := make(map[string]string, len(texts)/2)
	for i := 0; i < len(texts); i += 2 {
		pairs[texts[i]] = texts[i+1]
	}
	return pairs, nil
}

func (r Reply) isPositive() (bool, error) {
	n, err := r.Int()
	return n > 0, err
}

// tuple returns an array of exactly n elements.
func (r Reply) tuple(n int) ([]Reply, error) {
	if len(r.value.Elems) != n {
		return nil, r.isNot("an array of " + strconv.Itoa(n))
	}
	return r.Array()
}

// each converts the elements of an array.
func each[T any](r Reply, convert func(Reply) (T, error)) ([]T, error) {
	if r.value.Type != resp.Array {
		return nil, r.isNot("an array")
	}
	all := make([]T, len(r.value.Elems))
	for i, value := range r.value.Elems {
		var err error
		if all[i], err = convert(replyOf(value)); err != nil {
			return nil, fmt.Errorf("element %d: %w", i, err)
		}
	}
	return all, nil
}
