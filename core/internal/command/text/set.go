package text

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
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
	life      expiry.Life
	get       bool
}

// parse accepts an option that is repeated, but not two that compete.
func (o *setOptions) parse(args [][]byte, spend work.Spend) (ok bool) {
	for ; len(args) > 0; args = args[1:] {
		spend(work.Visit)
		switch word, more := args[0], len(args) > 1; {
		case phrase.Is(word, "get"):
			o.get, ok = true, true
		case phrase.Is(word, "nx"):
			ok = choose(&o.condition, ifAbsent)
		case phrase.Is(word, "xx"):
			ok = choose(&o.condition, ifPresent)
		case phrase.Is(word, "ifeq") && more:
			ok = o.condition == always
			o.condition, o.expected, args = ifEqual, args[1], args[1:]
		case phrase.Is(word, "keepttl"):
			ok = choose(&o.life.Form, expiry.Kept)
		case expiry.FormOf(word) != expiry.Unstated && more:
			ok = choose(&o.life.Form, expiry.FormOf(word))
			o.life.Amount, args = args[1], args[1:]
		default:
			ok = false
		}
		if !ok {
			return false
		}
	}
	return true
}

func choose[T condition | expiry.Form](option *T, choice T) (ok bool) {
	ok = *option == 0 || *option == choice
	*option = choice
	return ok
}

func (o *setOptions) allow(ctx *command.Context, old *store.Item, found bool) bool {
	switch o.condition {
	case ifAbsent:
		return !found
	case ifPresent:
		return found
	case ifEqual:
		value := valueOf(ctx, old, len(o.expected))
		return found && (value != nil || old.Kind == store.String) && ctx.Spend.Equal(value, o.expected)
	}
	return true
}

func set(ctx *command.Context, dst []byte, args [][]byte) []byte {
	if len(args) == 3 {
		ctx.Put(args[1], store.Item{Kind: store.String, Value: args[2]})
		ctx.Notify(command.StringEvent, "set", args[1])
		return phrase.AppendOK(dst)
	}
	var o setOptions
	if !o.parse(args[3:], ctx.Spend) {
		return resp.AppendError(dst, phrase.ErrSyntax)
	}
	return setWith(ctx, dst, "set", args[1], args[2], &o)
}

func setEx(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return setWith(ctx, dst, "setex", args[1], args[3], &setOptions{life: expiry.Life{Form: expiry.ForSeconds, Amount: args[2]}})
}

func pSetEx(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return setWith(ctx, dst, "psetex", args[1], args[3], &setOptions{life: expiry.Life{Form: expiry.ForMilliseconds, Amount: args[2]}})
}

func getSet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return setWith(ctx, dst, "getset", args[1], args[2], &setOptions{get: true})
}

func setWith(ctx *command.Context, dst []byte, name string, key, value []byte, o *setOptions) []byte {
	item := store.Item{Kind: store.String, Value: value}
	if o.life.IsGiven() {
		var problem string
		if item.Deadline, problem = expiry.PositiveDeadline(ctx, name, o.life); problem != "" {
			return resp.AppendError(dst, problem)
		}
	}
	dst, allowed := answerSet(ctx, dst, key, o, &item)
	switch {
	case !allowed:
		return dst
	case item.Deadline == expiry.Past:
		ctx.Delete(key)
	default:
		ctx.Put(key, item)
	}
	if ctx.Notify(command.StringEvent, "set", key); o.life.IsGiven() {
		ctx.Notify(command.GenericEvent, "expire", key)
	}
	return dst
}

// answerSet does the part of SET that depends on the old item. It comes before
// the write, which overwrites the old value's memory.
func answerSet(ctx *command.Context, dst, key []byte, o *setOptions, item *store.Item) (_ []byte, allowed bool) {
	if o.condition == always && o.life.Form != expiry.Kept && !o.get {
		return phrase.AppendOK(dst), true
	}
	old, found, wrongType := lookup(ctx, key)
	if wrongType && (o.get || o.condition == ifEqual) {
		return resp.AppendError(dst, phrase.ErrWrongType), false
	}
	if o.life.Form == expiry.Kept {
		item.Deadline = expiry.Of(old)
	}
	switch allowed = o.allow(ctx, &old, found); {
	case o.get:
		dst, ok := appendItem(ctx, dst, &old, found)
		return dst, allowed && ok
	case !allowed:
		return ctx.AppendNull(dst), false
	}
	return phrase.AppendOK(dst), true
}

func mSet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	if len(args)%2 == 0 {
		return resp.AppendError(dst, phrase.WrongArity("mset"))
	}
	putPairs(ctx, args[1:])
	return phrase.AppendOK(dst)
}

// mSetNX is also SETNX.
func mSetNX(ctx *command.Context, dst []byte, args [][]byte) []byte {
	if len(args)%2 == 0 {
		return resp.AppendError(dst, phrase.WrongArity("msetnx"))
	}
	for i := 1; i < len(args); i += 2 {
		if ctx.Exists(args[i]) {
			return phrase.AppendBool(dst, false)
		}
	}
	putPairs(ctx, args[1:])
	return phrase.AppendBool(dst, true)
}

func putPairs(ctx *command.Context, pairs [][]byte) {
	for ; len(pairs) > 0; pairs = pairs[2:] {
		ctx.Put(pairs[0], store.Item{Kind: store.String, Value: pairs[1]})
		ctx.Notify(command.StringEvent, "set", pairs[0])
	}
}
