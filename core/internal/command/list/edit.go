package list

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func lSet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	if l.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	index, ok := parseIndex(&l, args[2])
	switch {
	case !l.Found:
		return resp.AppendError(dst, "ERR no such key")
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotInteger)
	case index < 0:
		return resp.AppendError(dst, "ERR index out of range")
	}
	l.Set(index, args[3])
	ctx.Notify(command.ListEvent, "lset", args[1])
	l.Save(ctx, args[1])
	return phrase.AppendOK(dst)
}

func lInsert(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	after := phrase.Is(args[2], "after")
	switch {
	case !after && !phrase.Is(args[2], "before"):
		return resp.AppendError(dst, phrase.ErrSyntax)
	case l.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	case !l.Found:
		return phrase.AppendCount(dst, 0)
	}
	index := l.Find(0, args[3])
	if index < 0 {
		return phrase.AppendCount(dst, -1)
	} else if after {
		index++
	}
	l.Insert(index, args[4])
	ctx.Notify(command.ListEvent, "linsert", args[1])
	l.Save(ctx, args[1])
	return phrase.AppendCount(dst, l.Len())
}

func lRem(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	count, ok := resp.ParseInt(args[2])
	if !ok {
		return resp.AppendError(dst, phrase.ErrNotInteger)
	} else if l.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	from, limit := lists.Left, l.Len()
	if count < 0 && count > -int64(limit) {
		from, limit = lists.Right, int(-count)
	} else if count > 0 && count < int64(limit) {
		limit = int(count)
	}
	removed := l.Remove(from, limit, args[3])
	if removed > 0 {
		ctx.Notify(command.ListEvent, "lrem", args[1])
		l.Save(ctx, args[1])
	}
	return phrase.AppendCount(dst, removed)
}

func lTrim(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	switch skip, count, problem := openRange(ctx, &l, args); {
	case problem != "":
		return resp.AppendError(dst, problem)
	case !l.Found:
	case count == 0:
		ctx.Notify(command.ListEvent, "ltrim", args[1])
		remove.Key(ctx, args[1])
	default:
		// As in Redis, a WATCH sees even a trim that removes nothing.
		l.Drop(lists.Left, skip)
		l.Drop(lists.Right, l.Len()-count)
		ctx.Notify(command.ListEvent, "ltrim", args[1])
		l.Save(ctx, args[1])
	}
	return phrase.AppendOK(dst)
}
