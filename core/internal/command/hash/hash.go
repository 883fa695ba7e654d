package hash

import (
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/hashes"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/number"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func wrongType(dst []byte) []byte { return resp.AppendError(dst, phrase.ErrWrongType) }

// saved ends a command that has opened a hash, and returns its reply. An error needs none, since it shows no expiry.
func saved(h *hashes.Hash, reply []byte) []byte {
	h.Save()
	return reply
}

func hGet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	if h.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	value, found := h.Get(args[2])
	dst, _ = ctx.AppendValue(dst, value, found)
	return saved(&h, dst)
}

func hMGet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	if h.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	names, at := args[2:], -1
	return saved(&h, ctx.AppendValues(dst, names, func(name []byte) ([]byte, bool) {
		at++
		h.ReadAhead(names, at, 1)
		return h.Get(name)
	}))
}

func hLen(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	if h.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	return saved(&h, phrase.AppendCount(dst, h.Len()))
}

func hStrLen(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	if h.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	var f hashes.Field
	h.Find(&f, args[2])
	return saved(&h, phrase.AppendCount(dst, h.ValueLen(&f)))
}

func hExists(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	if h.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	var f hashes.Field
	return saved(&h, phrase.AppendBool(dst, h.Find(&f, args[2])))
}

// lister returns the handler that lists the names of all fields, their values, or both.
func lister(names, values bool) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var h hashes.Hash
		if h.Open(ctx, args[1]) {
			return wrongType(dst)
		}
		start, fits := ctx.Mark(dst), true
		if names && values {
			dst = ctx.AppendMap(dst, h.Len())
		} else {
			dst = resp.AppendArray(dst, h.Len())
		}
		for p := range h.All {
			if names {
				dst, fits = ctx.AppendValue(dst, h.NameOf(p), true)
			}
			if values && fits {
				dst, fits = ctx.AppendValue(dst, h.ValueOf(p), true)
			}
			if !fits {
				return ctx.TooLong(dst, start)
			}
		}
		return saved(&h, dst)
	}
}

// setFields stores pairs of a field and its value, with a deadline as for Hash.Set.
func setFields(h *hashes.Hash, event string, deadline time.Duration, pairs ...[]byte) (added int, problem string) {
	if !h.CanChange(len(pairs)/2, pairs) {
		return 0, phrase.ErrNoRoom
	}
	for i := 0; i < len(pairs); i += 2 {
		if h.ReadAhead(pairs, i, 2); h.Set(pairs[i], pairs[i+1], deadline) {
			added++
		}
	}
	h.Notify(event)
	return added, ""
}

func setPairs(ctx *command.Context, name string, args [][]byte) (added int, problem string) {
	var h hashes.Hash
	switch {
	case len(args)%2 == 1:
		return 0, phrase.WrongArity(name)
	case h.Open(ctx, args[1]):
		return 0, phrase.ErrWrongType
	}
	added, problem = setFields(&h, "hset", 0, args[2:]...)
	h.Save()
	return added, problem
}

func hSet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	added, problem := setPairs(ctx, "hset", args)
	return phrase.AppendCountOr(dst, added, problem)
}

func hMSet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	_, problem := setPairs(ctx, "hmset", args)
	return phrase.AppendOKOr(dst, problem)
}

func hSetNX(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	var f hashes.Field
	switch {
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	case h.Find(&f, args[2]):
		return saved(&h, phrase.AppendCount(dst, 0))
	}
	added, problem := setFields(&h, "hset", 0, args[2:]...)
	return saved(&h, phrase.AppendCountOr(dst, added, problem))
}

func hDel(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	if h.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	had, names := h.Len(), args[2:]
	if !h.CanChange(min(had, len(names)), names) {
		return resp.AppendError(dst, phrase.ErrNoRoom)
	}
	var f hashes.Field
	for i, name := range names {
		if h.ReadAhead(names, i, 1); h.Find(&f, name) {
			h.Delete(&f)
		}
	}
	if h.Len() < had {
		h.Notify("hdel")
	}
	return saved(&h, phrase.AppendCount(dst, had-h.Len()))
}

func hIncrBy(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	step, ok := resp.ParseInt(args[3])
	switch {
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotInteger)
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	}
	old, has := h.Get(args[2])
	sum, problem := number.AddInt(old, has, step, "ERR hash value is not an integer")
	if problem == "" {
		_, problem = setFields(&h, "hincrby", hashes.Kept, args[2], strconv.AppendInt(ctx.Scratch(), sum, 10))
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return saved(&h, resp.AppendInt(dst, sum))
}

func hIncrByFloat(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	step, ok := number.ParseFloat(args[3])
	switch {
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotFloat)
	case step.IsInf():
		return resp.AppendError(dst, "ERR value is NaN or Infinity")
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	}
	old, has := h.Get(args[2])
	if _, isWeighed := h.Old(); !isWeighed {
		ctx.Spend(number.FloatWeight(old, args[3]))
	}
	sum, problem := number.AddFloat(old, has, step, "ERR hash value is not a float")
	switch {
	case problem != "":
	case !ctx.CanReply(dst, len(sum)+command.ItemOverhead):
		problem = phrase.ReplyTooLong()
	default:
		_, problem = setFields(&h, "hincrbyfloat", hashes.Kept, args[2], sum)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return saved(&h, resp.AppendBulk(dst, sum))
}
