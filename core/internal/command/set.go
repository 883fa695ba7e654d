package command

import (
	"bytes"
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

type condition uint8

const (
	always condition = iota
	ifAbsent
	ifPresent
	ifEqual
)

type lifetime uint8

const (
	forEver lifetime = iota
	kept
	forSeconds
	forMilliseconds
	untilSecond
	untilMillisecond
)

type setOptions struct {
	condition condition
	expected  []byte
	lifetime  lifetime
	amount    []byte
	get       bool
}

// parse accepts an option that is repeated, but not two that compete.
func (o *setOptions) parse(args [][]byte) (ok bool) {
	for ; len(args) > 0; args = args[1:] {
		switch word, more := args[0], len(args) > 1; {
		case is(word, "get"):
			o.get, ok = true, true
		case is(word, "nx"):
			ok = choose(&o.condition, ifAbsent)
		case is(word, "xx"):
			ok = choose(&o.condition, ifPresent)
		case is(word, "ifeq") && more:
			ok = o.condition == always
			o.condition, o.expected, args = ifEqual, args[1], args[1:]
		case is(word, "keepttl"):
			ok = choose(&o.lifetime, kept)
		case lifetimeOf(word) != forEver && more:
			ok = choose(&o.lifetime, lifetimeOf(word))
			o.amount, args = args[1], args[1:]
		default:
			ok = false
		}
		if !ok {
			return false
		}
	}
	return true
}

func choose[T condition | lifetime](option *T, choice T) (ok bool) {
	ok = *option == 0 || *option == choice
	*option = choice
	return ok
}

func lifetimeOf(word []byte) lifetime {
	switch {
	case is(word, "ex"):
		return forSeconds
	case is(word, "px"):
		return forMilliseconds
	case is(word, "exat"):
		return untilSecond
	case is(word, "pxat"):
		return untilMillisecond
	}
	return forEver
}

// remaining returns the milliseconds that the key has to live. They are not
// positive if it was given a moment in the past.
func (o *setOptions) remaining(wall int64) (milliseconds int64, problem string) {
	const invalid = "ERR invalid expire time in 'set' command"
	amount, ok := resp.ParseInt(o.amount)
	if !ok {
		return 0, errNotInteger
	}
	scale, now := int64(1), max(0, time.Duration(wall).Milliseconds())
	if o.lifetime == forSeconds || o.lifetime == untilSecond {
		scale = 1000
	}
	switch {
	case amount <= 0 || amount > math.MaxInt64/scale:
		return 0, invalid
	case o.lifetime == untilSecond || o.lifetime == untilMillisecond:
		return amount*scale - now, ""
	case amount*scale > math.MaxInt64-now:
		return 0, invalid
	}
	return amount * scale, ""
}

func (o *setOptions) allow(old []byte, found bool) bool {
	switch o.condition {
	case ifAbsent:
		return !found
	case ifPresent:
		return found
	case ifEqual:
		return found && bytes.Equal(old, o.expected)
	}
	return true
}

func set(r *Runner, dst []byte, args [][]byte) []byte {
	key, item := args[1], store.Item{Kind: store.String, Value: args[2]}
	if len(args) == 3 {
		r.tx.Put(store.Named, key, item)
		return appendOK(dst)
	}
	var o setOptions
	if !o.parse(args[3:]) {
		return resp.AppendError(dst, errSyntax)
	}
	past := false
	if o.lifetime > kept {
		remaining, problem := o.remaining(r.host.Wall)
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		if past = remaining <= 0; !past {
			item.Deadline = r.deadline(remaining)
		}
	}
	dst, allowed := r.answerSet(dst, key, &o, &item)
	switch {
	case allowed && past:
		r.tx.Delete(store.Named, key)
	case allowed:
		r.tx.Put(store.Named, key, item)
	}
	return dst
}

// answerSet does the part of SET that depends on the old item. It comes before
// the write, which overwrites the old value's memory.
func (r *Runner) answerSet(dst, key []byte, o *setOptions, item *store.Item) (_ []byte, allowed bool) {
	if o.condition == always && o.lifetime != kept && !o.get {
		return appendOK(dst), true
	}
	old, found := r.tx.Get(store.Named, key)
	if found && old.Kind != store.String && (o.get || o.condition == ifEqual) {
		return resp.AppendError(dst, errWrongType), false
	}
	if found && o.lifetime == kept {
		item.Deadline = old.Deadline
	}
	allowed = o.allow(old.Value, found)
	switch {
	case o.get && found:
		return resp.AppendBulk(dst, old.Value), allowed
	case o.get || !allowed:
		return resp.AppendNull(dst), allowed
	}
	return appendOK(dst), true
}
