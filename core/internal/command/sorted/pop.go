package sorted

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/timeout"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// ends returns the ranks of up to count members at either end.
func ends(set *scores.Set, count int64, reverse bool) ranks {
	return ranks{0, set.Len()}.part(0, count, reverse)
}

// take appends some elements, after begin, and deletes them.
func (l layout) take(ctx *command.Context, dst []byte, set *scores.Set, r ranks, reverse bool) []byte {
	dst = l.appendRange(ctx, dst, set, r, reverse)
	if set.RemoveRanks(r.from, r.to); reverse {
		set.Save("zpopmax")
	} else {
		set.Save("zpopmin")
	}
	return dst
}

func pop(reverse bool) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		count, ok, l := int64(1), true, flat
		if len(args) > 2 {
			count, ok = resp.ParseInt(args[2])
			l = layoutOf(ctx, true)
		}
		var set scores.Set
		switch {
		case len(args) > 3:
			return resp.AppendError(dst, phrase.ErrSyntax)
		case !ok || count < 0:
			return resp.AppendError(dst, "ERR value is out of range, must be positive")
		case set.Open(ctx, args[1]):
			return resp.AppendError(dst, phrase.ErrWrongType)
		}
		r := ends(&set, count, reverse)
		return l.take(ctx, l.begin(ctx, dst, r.len()), &set, r, reverse)
	}
}

// manyPop is a pop from the first of some keys that has a member.
type manyPop struct {
	keys    [][]byte
	reverse bool
	// count is 0 for the commands that take one member, and do not nest it.
	count int64
}

// parse reads the arguments from the number of keys on.
func (p *manyPop) parse(args [][]byte) (problem string) {
	keys, ok := resp.ParseInt(args[0])
	switch {
	case !ok || keys < 1:
		return "ERR numkeys should be greater than 0"
	case keys >= int64(len(args)-1):
		return phrase.ErrSyntax
	}
	p.keys, p.count, args = args[1:][:keys], 1, args[1+keys:]
	if p.reverse = phrase.Is(args[0], "max"); !p.reverse && !phrase.Is(args[0], "min") {
		return phrase.ErrSyntax
	}
	if args = args[1:]; len(args) > 1 && phrase.Is(args[0], "count") {
		if p.count, ok = resp.ParseInt(args[1]); !ok || p.count < 1 {
			return "ERR count should be greater than 0"
		}
		args = args[2:]
	}
	if len(args) > 0 {
		return phrase.ErrSyntax
	}
	return ""
}

// run appends the reply, and reports whether that says that there is nothing.
func (p *manyPop) run(ctx *command.Context, dst []byte) (_ []byte, nothing bool) {
	var set scores.Set
	for _, key := range p.keys {
		switch {
		case set.Open(ctx, key):
			return resp.AppendError(dst, phrase.ErrWrongType), false
		case set.Len() == 0:
		case p.count == 0:
			return flat.take(ctx, ctx.AppendElement(resp.AppendArray(dst, 3), key), &set, ends(&set, 1, p.reverse), p.reverse), false
		default:
			r := ends(&set, p.count, p.reverse)
			dst = paired.begin(ctx, ctx.AppendElement(resp.AppendArray(dst, 2), key), r.len())
			return paired.take(ctx, dst, &set, r, p.reverse), false
		}
	}
	return ctx.Version().AppendNullArray(dst), true
}

func (p *manyPop) runOrWait(ctx *command.Context, dst, seconds []byte) []byte {
	patience, problem := timeout.Seconds(ctx, seconds)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	dst, nothing := p.run(ctx, dst)
	if nothing {
		ctx.Block(command.Pause{Timeout: patience})
	}
	return dst
}

func zMPop(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var p manyPop
	if problem := p.parse(args[1:]); problem != "" {
		return resp.AppendError(dst, problem)
	}
	dst, _ = p.run(ctx, dst)
	return dst
}

func bzMPop(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var p manyPop
	if problem := p.parse(args[2:]); problem != "" {
		return resp.AppendError(dst, problem)
	}
	return p.runOrWait(ctx, dst, args[1])
}

func blockingPop(reverse bool) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		p := manyPop{keys: args[1 : len(args)-1], reverse: reverse}
		return p.runOrWait(ctx, dst, args[len(args)-1])
	}
}
