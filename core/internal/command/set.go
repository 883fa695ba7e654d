package command

import (
	"bytes"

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

type setOptions struct {
	condition condition
	expected  []byte
	life      life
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
			ok = choose(&o.life.form, kept)
		case lifetimeOf(word) != unstated && more:
			ok = choose(&o.life.form, lifetimeOf(word))
			o.life.amount, args = args[1], args[1:]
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
	if len(args) == 3 {
		r.tx.Put(store.Named, args[1], store.Item{Kind: store.String, Value: args[2]})
		return AppendOK(dst)
	}
	var o setOptions
	if !o.parse(args[3:]) {
		return resp.AppendError(dst, errSyntax)
	}
	return r.set(dst, "set", args[1], args[2], &o)
}

func setEx(r *Runner, dst []byte, args [][]byte) []byte {
	return r.set(dst, "setex", args[1], args[3], &setOptions{life: life{forSeconds, args[2]}})
}

func pSetEx(r *Runner, dst []byte, args [][]byte) []byte {
	return r.set(dst, "psetex", args[1], args[3], &setOptions{life: life{forMilliseconds, args[2]}})
}

func getSet(r *Runner, dst []byte, args [][]byte) []byte {
	return r.set(dst, "getset", args[1], args[2], &setOptions{get: true})
}

func (r *Runner) set(dst []byte, name string, key, value []byte, o *setOptions) []byte {
	item := store.Item{Kind: store.String, Value: value}
	if o.life.isGiven() {
		var problem string
		if item.Deadline, problem = r.positiveDeadline(name, o.life); problem != "" {
			return resp.AppendError(dst, problem)
		}
	}
	dst, allowed := r.answerSet(dst, key, o, &item)
	switch {
	case allowed && item.Deadline == past:
		r.tx.Delete(store.Named, key)
	case allowed:
		r.tx.Put(store.Named, key, item)
	}
	return dst
}

// answerSet does the part of SET that depends on the old item. It comes before
// the write, which overwrites the old value's memory.
func (r *Runner) answerSet(dst, key []byte, o *setOptions, item *store.Item) (_ []byte, allowed bool) {
	if o.condition == always && o.life.form != kept && !o.get {
		return AppendOK(dst), true
	}
	old, found, wrongType := r.lookup(key, store.String)
	if wrongType && (o.get || o.condition == ifEqual) {
		return resp.AppendError(dst, errWrongType), false
	}
	if o.life.form == kept {
		item.Deadline = old.Deadline
	}
	switch allowed = o.allow(old.Value, found); {
	case o.get:
		dst, ok := r.appendValue(dst, old.Value, found)
		return dst, allowed && ok
	case !allowed:
		return r.appendNull(dst), false
	}
	return AppendOK(dst), true
}

func mSet(r *Runner, dst []byte, args [][]byte) []byte {
	if len(args)%2 == 0 {
		return resp.AppendError(dst, wrongArity("mset"))
	}
	r.putPairs(args[1:])
	return AppendOK(dst)
}

// mSetNX is also SETNX.
func mSetNX(r *Runner, dst []byte, args [][]byte) []byte {
	if len(args)%2 == 0 {
		return resp.AppendError(dst, wrongArity("msetnx"))
	}
	for i := 1; i < len(args); i += 2 {
		if r.exists(args[i]) {
			return appendBool(dst, false)
		}
	}
	r.putPairs(args[1:])
	return appendBool(dst, true)
}

func (r *Runner) putPairs(pairs [][]byte) {
	for ; len(pairs) > 0; pairs = pairs[2:] {
		r.tx.Put(store.Named, pairs[0], store.Item{Kind: store.String, Value: pairs[1]})
	}
}
