package sorted

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The two directions, as the value of an argument "reverse".
const lowFirst, highFirst = false, true

// setHandler gets the set by value, which keeps that off the heap.
type setHandler func(ctx *command.Context, dst []byte, set scores.Set, args [][]byte) []byte

// onSet opens the first argument, and gives a handler the later ones.
func onSet(run setHandler) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var set scores.Set
		if set.Open(ctx, args[1]) {
			return resp.AppendError(dst, command.ErrWrongType)
		}
		set.WarmMembers()
		return run(ctx, dst, set, args[2:])
	}
}

func zCard(_ *command.Context, dst []byte, set scores.Set, _ [][]byte) []byte {
	return command.AppendCount(dst, set.Len())
}

func zScore(ctx *command.Context, dst []byte, set scores.Set, members [][]byte) []byte {
	for i, member := range members {
		set.ReadAhead(members, i, 1)
		if score, found := set.Score(member); found {
			dst = appendScore(ctx, dst, score)
		} else {
			dst = ctx.Pace(ctx.AppendNull(dst), 0)
		}
	}
	return dst
}

func zMScore(ctx *command.Context, dst []byte, set scores.Set, members [][]byte) []byte {
	return zScore(ctx, resp.AppendArray(dst, len(members)), set, members)
}

func rank(reverse bool) setHandler {
	return func(ctx *command.Context, dst []byte, set scores.Set, members [][]byte) []byte {
		var p scores.Place
		switch {
		case !set.Find(&p, members[0]):
			return ctx.AppendNull(dst)
		case reverse:
			return command.AppendCount(dst, set.Len()-1-set.Rank(&p))
		}
		return command.AppendCount(dst, set.Rank(&p))
	}
}

func zRem(_ *command.Context, dst []byte, set scores.Set, members [][]byte) []byte {
	var p scores.Place
	before := set.Len()
	for i, member := range members {
		if set.ReadAhead(members, i, 1); set.Find(&p, member) {
			set.Remove(&p)
		}
	}
	set.Save("zrem")
	return command.AppendCount(dst, before-set.Len())
}
