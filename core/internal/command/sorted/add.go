package sorted

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// addOptions are those of ZADD.
type addOptions struct{ onlyNew, onlyOld, onlyUp, onlyDown, countsChanged, increments bool }

func zAdd(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return add(ctx, dst, args, addOptions{})
}

func zIncrBy(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return add(ctx, dst, args, addOptions{increments: true})
}

// cut takes the options off the start of the arguments.
func (o *addOptions) cut(args [][]byte, spend work.Spend) (pairs [][]byte) {
	for ; len(args) > 0; args = args[1:] {
		switch word := args[0]; {
		case command.Is(word, "nx"):
			o.onlyNew = true
		case command.Is(word, "xx"):
			o.onlyOld = true
		case command.Is(word, "gt"):
			o.onlyUp = true
		case command.Is(word, "lt"):
			o.onlyDown = true
		case command.Is(word, "ch"):
			o.countsChanged = true
		case command.Is(word, "incr"):
			o.increments = true
		default:
			return args
		}
		spend(work.Visit)
	}
	return nil
}

func (o *addOptions) check(pairs [][]byte, spend work.Spend) (problem string) {
	switch {
	case len(pairs) == 0 || len(pairs)%2 != 0:
		return command.ErrSyntax
	case o.onlyNew && o.onlyOld:
		return "ERR XX and NX options at the same time are not compatible"
	case o.onlyNew && (o.onlyUp || o.onlyDown) || o.onlyUp && o.onlyDown:
		return "ERR GT, LT, and/or NX options at the same time are not compatible"
	case o.increments && len(pairs) > 2:
		return "ERR INCR option supports a single increment-element pair"
	}
	for i := 0; i < len(pairs); i += 2 {
		spend(work.Visit)
		if _, ok := scores.Parse(pairs[i], spend); !ok {
			return command.ErrNotFloat
		}
	}
	return ""
}

// allows reports whether a member may get a score.
func (o *addOptions) allows(p *scores.Place, score float64) bool {
	if !p.Found {
		return !o.onlyOld
	}
	refused := o.onlyNew || o.onlyUp && score <= p.Score || o.onlyDown && score >= p.Score
	return !refused
}

func add(ctx *command.Context, dst []byte, args [][]byte, o addOptions) []byte {
	var set scores.Set
	wrongType := set.Open(ctx, args[1])
	pairs := o.cut(args[2:], ctx.Spend)
	if problem := o.check(pairs, ctx.Spend); problem != "" {
		return resp.AppendError(dst, problem)
	} else if wrongType {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	set.WarmPairs()
	var p scores.Place
	var score float64
	count, allowed := 0, false
	for i := 0; i < len(pairs); i += 2 {
		set.ReadAhead(pairs[1:], i, 2)
		score, _ = scores.Parse(pairs[i], ctx.Spend)
		if set.Find(&p, pairs[i+1]) && o.increments {
			score += p.Score
		}
		switch allowed = o.allows(&p, score); {
		case !allowed || p.Found && score == p.Score:
			continue
		case math.IsNaN(score):
			return resp.AppendError(dst, "ERR resulting score is not a number (NaN)")
		case !p.Found || o.countsChanged:
			count++
		}
		set.Put(&p, score)
	}
	event := "zadd"
	if o.increments {
		event = "zincr"
	}
	switch set.Save(event); {
	case !o.increments:
		return command.AppendCount(dst, count)
	case !allowed:
		return ctx.AppendNull(dst)
	}
	return scores.AppendReply(dst, ctx.Version(), score)
}
