package sorted

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// query is what ZRANGE or one of its kin asks for.
type query struct {
	by      measure
	reverse bool
	// isOpen says that options may still set those two, and stores that the command is ZRANGESTORE.
	isOpen, stores bool
	withScores     bool
	offset, count  int64
}

func (q *query) parseOptions(args [][]byte, spend work.Spend) (problem string) {
	for q.count = -1; len(args) > 0; args = args[1:] {
		spend(work.Visit)
		switch word := args[0]; {
		case !q.stores && phrase.Is(word, "withscores"):
			q.withScores = true
		case len(args) > 2 && phrase.Is(word, "limit"):
			offset, isOffset := resp.ParseInt(args[1])
			count, isCount := resp.ParseInt(args[2])
			if !isOffset || !isCount {
				return phrase.ErrNotInteger
			}
			q.offset, q.count, args = offset, count, args[2:]
		case q.isOpen && !q.reverse && phrase.Is(word, "rev"):
			q.reverse = true
		case q.isOpen && q.by == byRank && phrase.Is(word, "byscore"):
			q.by = byScore
		case q.isOpen && q.by == byRank && phrase.Is(word, "bylex"):
			q.by = byMember
		default:
			return phrase.ErrSyntax
		}
	}
	switch {
	case q.by == byRank && q.count != -1:
		return phrase.ErrSyntax + ", LIMIT is only supported in combination with either BYSCORE or BYLEX"
	case q.by == byMember && q.withScores:
		return phrase.ErrSyntax + ", WITHSCORES not supported in combination with BYLEX"
	}
	return ""
}

// open reads the arguments from the key on, and returns the ranks that they select.
func (q *query) open(ctx *command.Context, set *scores.Set, args [][]byte) (_ ranks, problem string) {
	wrongType := set.Open(ctx, args[0])
	if problem = q.parseOptions(args[3:], ctx.Spend); problem != "" {
		return ranks{}, problem
	}
	low, high := args[1], args[2]
	if q.reverse && q.by != byRank {
		low, high = high, low
	}
	var v interval
	switch problem = v.parse(q.by, low, high, ctx.Spend); {
	case problem != "":
		return ranks{}, problem
	case wrongType:
		return ranks{}, phrase.ErrWrongType
	}
	switch r := v.ranksIn(set); {
	case q.by == byRank:
		return ranks{0, set.Len()}.part(int64(r.from), int64(r.len()), q.reverse), ""
	case q.offset < 0:
		return ranks{}, ""
	case q.count < 0:
		return r.part(q.offset, math.MaxInt64, q.reverse), ""
	default:
		return r.part(q.offset, q.count, q.reverse), ""
	}
}

func (q query) list(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var set scores.Set
	r, problem := q.open(ctx, &set, args[1:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	l := layoutOf(ctx, q.withScores)
	return l.appendRange(ctx, l.begin(ctx, dst, r.len()), &set, r, q.reverse)
}

func zRangeStore(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var set, result scores.Set
	q := query{isOpen: true, stores: true}
	r, problem := q.open(ctx, &set, args[2:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	result.Replace(ctx, args[1])
	for e := range set.Range(r.from, r.to, lowFirst) {
		result.Add(set.Load(e.Member), e.Score)
	}
	result.Save("zrangestore")
	return phrase.AppendCount(dst, r.len())
}
