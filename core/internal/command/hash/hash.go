package hash

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/number"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// onHash makes a handler of a function that works on the hash under the first key.
// A key that is not there is an empty hash.
func onHash(serve func(ctx *command.Context, dst []byte, fields store.Fields, args [][]byte) []byte) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		item, _, wrongType := ctx.Lookup(args[1], store.Hash)
		if wrongType {
			return resp.AppendError(dst, command.ErrWrongType)
		}
		return serve(ctx, dst, item.Fields, args)
	}
}

func hGet(ctx *command.Context, dst []byte, fields store.Fields, args [][]byte) []byte {
	value, found := fields.Get(args[2])
	dst, _ = ctx.AppendValue(dst, value, found)
	return dst
}

func hMGet(ctx *command.Context, dst []byte, fields store.Fields, args [][]byte) []byte {
	return ctx.AppendValues(dst, args[2:], fields.Get)
}

func hLen(_ *command.Context, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return command.AppendCount(dst, fields.Len())
}

func hStrLen(_ *command.Context, dst []byte, fields store.Fields, args [][]byte) []byte {
	value, found := fields.Get(args[2])
	if !found {
		return command.AppendCount(dst, 0)
	}
	return command.AppendCount(dst, len(value))
}

func hExists(_ *command.Context, dst []byte, fields store.Fields, args [][]byte) []byte {
	_, found := fields.Get(args[2])
	return command.AppendBool(dst, found)
}

func hKeys(ctx *command.Context, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return appendFields(ctx, dst, fields, true, false)
}

func hVals(ctx *command.Context, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return appendFields(ctx, dst, fields, false, true)
}

func hGetAll(ctx *command.Context, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return appendFields(ctx, dst, fields, true, true)
}

func appendFields(ctx *command.Context, dst []byte, fields store.Fields, names, values bool) []byte {
	start, fits := len(dst), true
	if names && values {
		dst = ctx.AppendMap(dst, fields.Len())
	} else {
		dst = resp.AppendArray(dst, fields.Len())
	}
	fields.Scan(0, func(field, value []byte) bool {
		if names && fits {
			dst, fits = ctx.AppendValue(dst, field, true)
		}
		if values && fits {
			dst, fits = ctx.AppendValue(dst, value, true)
		}
		return fits
	})
	if !fits {
		return resp.AppendError(dst[:start], command.ReplyTooLong())
	}
	return dst
}

// setFields stores pairs of a field and its value, and makes the hash unless it was found.
func setFields(ctx *command.Context, key []byte, found bool, pairs ...[]byte) (added int, problem string) {
	if !ctx.CanChange(key, 1+len(pairs)/2, command.TotalLength(pairs)) {
		return 0, command.ErrNoRoom
	}
	if !found {
		ctx.Put(key, store.Item{Kind: store.Hash})
	}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		if ctx.SetField(key, pairs[0], pairs[1]) {
			added++
		}
	}
	return added, ""
}

func setPairs(ctx *command.Context, name string, args [][]byte) (added int, problem string) {
	if len(args)%2 == 1 {
		return 0, command.WrongArity(name)
	}
	_, found, wrongType := ctx.Lookup(args[1], store.Hash)
	if wrongType {
		return 0, command.ErrWrongType
	}
	return setFields(ctx, args[1], found, args[2:]...)
}

func hSet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	added, problem := setPairs(ctx, "hset", args)
	return command.AppendCountOr(dst, added, problem)
}

func hMSet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	if _, problem := setPairs(ctx, "hmset", args); problem != "" {
		return resp.AppendError(dst, problem)
	}
	return command.AppendOK(dst)
}

func hSetNX(ctx *command.Context, dst []byte, fields store.Fields, args [][]byte) []byte {
	if _, taken := fields.Get(args[2]); taken {
		return command.AppendCount(dst, 0)
	}
	_, found, _ := ctx.Lookup(args[1], store.Hash)
	added, problem := setFields(ctx, args[1], found, args[2:]...)
	return command.AppendCountOr(dst, added, problem)
}

func hDel(ctx *command.Context, dst []byte, fields store.Fields, args [][]byte) []byte {
	key, had, deleted := args[1], fields.Len(), 0
	if !ctx.CanChange(key, 1+min(had, len(args)-2), command.TotalLength(args[2:])) {
		return resp.AppendError(dst, command.ErrNoRoom)
	}
	for _, field := range args[2:] {
		if deleted < had && ctx.DeleteField(key, field) {
			deleted++
		}
	}
	if deleted > 0 && deleted == had {
		ctx.Delete(key)
	}
	return command.AppendCount(dst, deleted)
}

func hIncrBy(ctx *command.Context, dst []byte, args [][]byte) []byte {
	step, ok := resp.ParseInt(args[3])
	if !ok {
		return resp.AppendError(dst, command.ErrNotInteger)
	}
	item, found, wrongType := ctx.Lookup(args[1], store.Hash)
	if wrongType {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	old, has := item.Fields.Get(args[2])
	if !has {
		old = nil
	}
	sum, problem := number.AddInt(old, has, step, "ERR hash value is not an integer")
	if problem == "" {
		_, problem = setFields(ctx, args[1], found, args[2], strconv.AppendInt(ctx.Scratch(), sum, 10))
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return resp.AppendInt(dst, sum)
}

func hIncrByFloat(ctx *command.Context, dst []byte, args [][]byte) []byte {
	step, ok := number.ParseFloat(args[3])
	item, found, wrongType := ctx.Lookup(args[1], store.Hash)
	switch {
	case !ok:
		return resp.AppendError(dst, command.ErrNotFloat)
	case step.IsInf():
		return resp.AppendError(dst, "ERR value is NaN or Infinity")
	case wrongType:
		return resp.AppendError(dst, command.ErrWrongType)
	}
	old, has := item.Fields.Get(args[2])
	sum, problem := number.AddFloat(old, has, step, "ERR hash value is not a float")
	switch {
	case problem != "":
	case !ctx.CanReply(dst, len(sum)+command.ItemOverhead):
		problem = command.ReplyTooLong()
	default:
		_, problem = setFields(ctx, args[1], found, args[2], sum)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return resp.AppendBulk(dst, sum)
}
