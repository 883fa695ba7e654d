package scripting

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/script"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const errNoScript = "NOSCRIPT No matching script. Please use EVAL."

func eval(readOnly bool) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		keys, problem := countKeys(args)
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		ctx.Draft()
		s, problem := ctx.Library().Load(args[1], ctx.Spend)
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		return run(ctx, dst, s, args[3:], keys, readOnly)
	}
}

func evalDigest(readOnly bool) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		digest, isDigest := script.ParseDigest(args[1])
		keys, problem := countKeys(args)
		if problem != "" && len(args[1]) == 2*len(digest) {
			return resp.AppendError(dst, problem)
		} else if !isDigest {
			return resp.AppendError(dst, errNoScript)
		}
		ctx.Draft()
		s := ctx.Library().Get(digest)
		if s == nil {
			search := ctx.Library().Find(digest)
			ctx.Await(search.Done)
			if s = search.Script(ctx.Spend); s == nil {
				return resp.AppendError(dst, errNoScript)
			}
		}
		return run(ctx, dst, s, args[3:], keys, readOnly)
	}
}

func countKeys(args [][]byte) (_ int, problem string) {
	switch keys, ok := resp.ParseInt(args[2]); {
	case !ok:
		return 0, phrase.ErrNotInteger
	case keys > int64(len(args)-3):
		return 0, "ERR Number of keys can't be greater than number of args"
	case keys < 0:
		return 0, "ERR Number of keys can't be negative"
	default:
		return int(keys), ""
	}
}

func run(ctx *command.Context, dst []byte, s *script.Script, args [][]byte, keys int, readOnly bool) []byte {
	h, problem := newHost(ctx, s.Flags, readOnly)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	start := len(dst)
	dst, aborted := ctx.Library().Engine.Run(dst, s, args[:keys], args[keys:], ctx.Version(), h)
	if aborted != "" {
		ctx.Fail(aborted)
	}
	if size := len(dst) - start; size > command.SmallReply && !ctx.CanReply(dst[:start], size) {
		ctx.Fail(phrase.ReplyTooLong())
	}
	return ctx.Pace(dst, 0)
}
