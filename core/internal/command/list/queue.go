package list

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/timeout"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// noWait is the timeout of a command that does not block.
const noWait time.Duration = -1

// pushed and popped have each side's event.
var pushed, popped = [...]string{"lpush", "rpush"}, [...]string{"lpop", "rpop"}

func parseSide(word []byte) (_ lists.Side, ok bool) {
	if command.Is(word, "left") {
		return lists.Left, true
	}
	return lists.Right, command.Is(word, "right")
}

func push(side lists.Side, creates bool) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		if len(args) == 3 {
			if length := lists.TryPush(ctx, args[1], side, args[2]); length > 0 {
				ctx.Notify(command.ListEvent, pushed[side], args[1])
				return command.AppendCount(dst, length)
			}
		}
		return pushAll(ctx, dst, args, side, creates)
	}
}

func pushAll(ctx *command.Context, dst []byte, args [][]byte, side lists.Side, creates bool) []byte {
	var l lists.List
	if l.Open(ctx, args[1]) {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	if l.Found || creates {
		l.Push(side, args[2:]...)
		ctx.Notify(command.ListEvent, pushed[side], args[1])
		l.Save(ctx, args[1])
	}
	return command.AppendCount(dst, l.Len())
}

func pop(side lists.Side, name string) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		count, ok := int64(1), true
		if len(args) > 3 {
			return resp.AppendError(dst, command.WrongArity(name))
		} else if len(args) == 3 {
			count, ok = resp.ParseInt(args[2])
		} else if dst, taken := lists.TryPop(ctx, dst, args[1], side); taken {
			ctx.Notify(command.ListEvent, popped[side], args[1])
			return dst
		}
		var l lists.List
		switch {
		case !ok || count < 0:
			return resp.AppendError(dst, "ERR value is out of range, must be positive")
		case l.Open(ctx, args[1]):
			return resp.AppendError(dst, command.ErrWrongType)
		case !l.Found && len(args) == 3:
			return ctx.Version().AppendNullArray(dst)
		case !l.Found:
			return ctx.AppendNull(dst)
		case len(args) == 3:
			return popMany(ctx, dst, &l, args[1], side, count)
		}
		return popOne(ctx, dst, &l, args[1], side)
	}
}

func popOne(ctx *command.Context, dst []byte, l *lists.List, key []byte, side lists.Side) []byte {
	dst = ctx.AppendElement(dst, l.Pop(side))
	ctx.Notify(command.ListEvent, popped[side], key)
	l.Save(ctx, key)
	return dst
}

func popMany(ctx *command.Context, dst []byte, l *lists.List, key []byte, side lists.Side, count int64) []byte {
	n := int(min(count, int64(l.Len())))
	dst = appendRange(ctx, dst, l, side, 0, n)
	if n == 0 {
		return dst
	}
	if ctx.Notify(command.ListEvent, popped[side], key); n == l.Len() {
		remove.Key(ctx, key)
	} else {
		l.Drop(side, n)
		l.Save(ctx, key)
	}
	return dst
}

// popFirst takes from the first list that exists: one element if count is 0, and otherwise an array of them.
func popFirst(ctx *command.Context, dst []byte, keys [][]byte, side lists.Side, count int64, wait time.Duration) []byte {
	var l lists.List
	for _, key := range keys {
		if ctx.Draft(); !ctx.Exists(key) {
			continue
		}
		if l.Open(ctx, key) {
			return resp.AppendError(dst, command.ErrWrongType)
		}
		if dst = ctx.AppendElement(resp.AppendArray(dst, 2), key); count == 0 {
			return popOne(ctx, dst, &l, key, side)
		}
		return popMany(ctx, dst, &l, key, side, count)
	}
	if wait != noWait {
		ctx.Block(command.Pause{Timeout: wait})
	}
	return ctx.Version().AppendNullArray(dst)
}

func blockingPop(side lists.Side) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		wait, problem := timeout.Seconds(ctx, args[len(args)-1])
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		return popFirst(ctx, dst, args[1:len(args)-1], side, 0, wait)
	}
}

// parseMPop reads the arguments from the number of keys on.
func parseMPop(args [][]byte) (keys [][]byte, side lists.Side, count int64, problem string) {
	n, ok := resp.ParseInt(args[0])
	if !ok || n < 1 {
		return nil, 0, 0, "ERR numkeys should be greater than 0"
	} else if n >= int64(len(args)-1) {
		return nil, 0, 0, command.ErrSyntax
	}
	keys, options := args[1:1+n], args[2+n:]
	if side, ok = parseSide(args[1+n]); !ok {
		return nil, 0, 0, command.ErrSyntax
	}
	if count = 1; len(options) >= 2 && command.Is(options[0], "count") {
		if count, ok = resp.ParseInt(options[1]); !ok || count < 1 {
			return nil, 0, 0, "ERR count should be greater than 0"
		}
		options = options[2:]
	}
	if len(options) > 0 {
		problem = command.ErrSyntax
	}
	return keys, side, count, problem
}

func lMPop(ctx *command.Context, dst []byte, args [][]byte) []byte {
	keys, side, count, problem := parseMPop(args[1:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return popFirst(ctx, dst, keys, side, count, noWait)
}

func bLMPop(ctx *command.Context, dst []byte, args [][]byte) []byte {
	keys, side, count, problem := parseMPop(args[2:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	wait, problem := timeout.Seconds(ctx, args[1])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return popFirst(ctx, dst, keys, side, count, wait)
}
