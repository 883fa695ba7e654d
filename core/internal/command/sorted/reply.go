package sorted

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// layout is how a reply lists elements.
type layout uint8

const (
	membersAlone layout = iota
	// flat has members and scores in turn, and paired an array for each element.
	flat
	paired
)

// layoutOf returns the usual one.
func layoutOf(ctx *command.Context, withScores bool) layout {
	switch {
	case !withScores:
		return membersAlone
	case ctx.Version() == resp.RESP3:
		return paired
	}
	return flat
}

// begin starts a list, and fails at once if even empty members would make that too long.
func (l layout) begin(ctx *command.Context, dst []byte, elements int) []byte {
	if l == flat {
		elements *= 2
	}
	if elements > limits.Reply/len("$0\r\n\r\n") {
		ctx.Fail(phrase.ReplyTooLong())
	}
	return resp.AppendArray(dst, elements)
}

func (l layout) append(ctx *command.Context, dst, member []byte, score float64) []byte {
	if l == paired {
		dst = resp.AppendArray(dst, 2)
	}
	if dst = ctx.AppendElement(dst, member); l == membersAlone {
		return ctx.Pace(dst, work.Visit)
	}
	return appendScore(ctx, dst, score)
}

// appendRange appends the elements of some ranks, after begin.
func (l layout) appendRange(ctx *command.Context, dst []byte, set *scores.Set, r ranks, reverse bool) []byte {
	for e := range set.Range(r.from, r.to, reverse) {
		dst = l.append(ctx, dst, set.Load(e.Member), e.Score)
	}
	return dst
}

func appendScore(ctx *command.Context, dst []byte, score float64) []byte {
	if !ctx.CanReply(dst, scores.TextRoom+command.ItemOverhead) {
		ctx.Fail(phrase.ReplyTooLong())
	}
	return ctx.Pace(scores.AppendReply(dst, ctx.Version(), score), work.Item)
}
