package list

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/timeout"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func lMove(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return moveBySides(ctx, dst, args, false)
}

func bLMove(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return moveBySides(ctx, dst, args, true)
}

func rPopLPush(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return move(ctx, dst, args, lists.Right, lists.Left, false)
}

func bRPopLPush(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return move(ctx, dst, args, lists.Right, lists.Left, true)
}

func moveBySides(ctx *command.Context, dst []byte, args [][]byte, blocks bool) []byte {
	from, fromOK := parseSide(args[3])
	to, toOK := parseSide(args[4])
	if !fromOK || !toOK {
		return resp.AppendError(dst, phrase.ErrSyntax)
	}
	return move(ctx, dst, args, from, to, blocks)
}

// move finds the timeout, if it blocks, in the last argument.
func move(ctx *command.Context, dst []byte, args [][]byte, from, to lists.Side, blocks bool) []byte {
	wait, problem := noWait, ""
	if blocks {
		wait, problem = timeout.Seconds(ctx, args[len(args)-1])
	}
	var source, other lists.List
	destination := &source
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case source.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	case !source.Found && blocks && ctx.MayBlock():
		ctx.Block(command.Pause{Timeout: wait})
		return ctx.Version().AppendNullArray(dst)
	case !source.Found:
		return ctx.AppendNull(dst)
	case !ctx.Spend.Equal(args[1], args[2]):
		if destination = &other; other.Open(ctx, args[2]) {
			return resp.AppendError(dst, phrase.ErrWrongType)
		}
	}
	value := source.Pop(from)
	destination.Push(to, value)
	ctx.Notify(command.ListEvent, pushed[to], args[2])
	ctx.Notify(command.ListEvent, popped[from], args[1])
	if destination.Save(ctx, args[2]); destination != &source {
		source.Save(ctx, args[1])
	}
	return ctx.AppendElement(dst, value)
}
