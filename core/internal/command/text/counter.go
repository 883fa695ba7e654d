package text

import (
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/number"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func incr(ctx *command.Context, dst []byte, args [][]byte) []byte { return add(ctx, dst, args[1], 1) }

func decr(ctx *command.Context, dst []byte, args [][]byte) []byte { return add(ctx, dst, args[1], -1) }

func incrBy(ctx *command.Context, dst []byte, args [][]byte) []byte {
	step, ok := resp.ParseInt(args[2])
	if !ok {
		return resp.AppendError(dst, phrase.ErrNotInteger)
	}
	return add(ctx, dst, args[1], step)
}

func decrBy(ctx *command.Context, dst []byte, args [][]byte) []byte {
	step, ok := resp.ParseInt(args[2])
	switch {
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotInteger)
	case step == math.MinInt64:
		return resp.AppendError(dst, "ERR decrement would overflow")
	}
	return add(ctx, dst, args[1], -step)
}

func add(ctx *command.Context, dst, key []byte, step int64) []byte {
	item, found, wrongType := ctx.Lookup(key, store.String)
	if item.Kind == store.PagedString {
		return resp.AppendError(dst, phrase.ErrNotInteger)
	} else if wrongType {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	sum, problem := number.AddInt(item.Value, found, step, phrase.ErrNotInteger)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	item.Value = strconv.AppendInt(ctx.Scratch(), sum, 10)
	ctx.PutBuilt(key, item)
	ctx.Notify(command.StringEvent, "incrby", key)
	return resp.AppendInt(dst, sum)
}

func incrByFloat(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found, wrongType := lookup(ctx, args[1])
	step, ok := number.ParseFloat(args[2])
	switch {
	case wrongType:
		return resp.AppendError(dst, phrase.ErrWrongType)
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotFloat)
	}
	if item.Kind == store.PagedString {
		item.Kind, item.Value = store.String, valueOf(ctx, &item, number.MaxFloatText)
		ctx.Spend(number.FloatWeight(item.Value, args[2]))
	}
	sum, problem := number.AddFloat(item.Value, found, step, phrase.ErrNotFloat)
	if problem == "" && !ctx.CanChange(args[1], 1, len(sum)) {
		problem = phrase.ErrNoRoom
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if dst, ok = ctx.AppendValue(dst, sum, true); ok {
		item.Value = sum
		ctx.Put(args[1], item)
		ctx.Notify(command.StringEvent, "incrbyfloat", args[1])
	}
	return dst
}
