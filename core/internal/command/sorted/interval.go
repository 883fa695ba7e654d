package sorted

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// measure is what the ends of an interval are.
type measure uint8

const (
	byRank measure = iota
	byScore
	byMember
)

// ranks are those from one up to another, which is left out.
type ranks struct{ from, to int }

func (r ranks) len() int { return r.to - r.from }

// part returns the ranks that are left if some are skipped, at most count of them, counted from either end.
func (r ranks) part(skip, count int64, reverse bool) ranks {
	skip = min(skip, int64(r.len()))
	n := int(min(count, int64(r.len())-skip))
	if reverse {
		return ranks{r.to - int(skip) - n, r.to - int(skip)}
	}
	return ranks{r.from + int(skip), r.from + int(skip) + n}
}

// end is one of an interval's two, of which its measure uses some fields.
type end struct {
	rank   int64
	score  float64
	member []byte
	// sign is "(" if the end is left out, and "-" or "+" for what is before or after all members.
	sign byte
}

// interval is a part of a set, as a client names it.
type interval struct {
	by        measure
	low, high end
}

func (v *interval) parse(by measure, low, high []byte, spend work.Spend) (problem string) {
	if v.by = by; v.low.parse(by, low, spend) && v.high.parse(by, high, spend) {
		return ""
	}
	return [...]string{phrase.ErrNotInteger, "ERR min or max is not a float", "ERR min or max not valid string range item"}[by]
}

func (e *end) parse(by measure, text []byte, spend work.Spend) (ok bool) {
	if len(text) > 0 {
		e.sign, e.member = text[0], text[1:]
	}
	switch {
	case by == byRank:
		e.rank, ok = resp.ParseInt(text)
	case by == byScore && e.sign == '(':
		e.score, ok = scores.ParseLoosely(text[1:], spend)
	case by == byScore:
		e.score, ok = scores.ParseLoosely(text, spend)
	case e.sign == '-' || e.sign == '+':
		// Valkey reads these as C strings.
		ok = len(text) == 1 || text[1] == 0
	default:
		ok = e.sign == '(' || e.sign == '['
	}
	return ok
}

// place returns the number of members before an end, or with after before what follows it.
func (e *end) place(set *scores.Set, by measure, after bool) int {
	switch n := int64(set.Len()); {
	case by == byRank:
		rank := min(e.rank, n)
		if rank < 0 {
			rank += n
		}
		if after {
			rank++
		}
		return int(max(0, min(rank, n)))
	case by == byScore:
		return set.CountBelow(e.score, after)
	case e.sign == '-':
		return 0
	case e.sign == '+':
		return set.Len()
	}
	return set.CountBefore(e.member, after)
}

func (v *interval) ranksIn(set *scores.Set) ranks {
	from := v.low.place(set, v.by, v.low.sign == '(')
	return ranks{from, max(from, v.high.place(set, v.by, v.high.sign != '('))}
}

// openRange reads the arguments of a command that has just a key and an interval.
func openRange(ctx *command.Context, set *scores.Set, by measure, args [][]byte) (_ ranks, problem string) {
	var v interval
	if problem = v.parse(by, args[2], args[3], ctx.Spend); problem != "" {
		return ranks{}, problem
	}
	if set.Open(ctx, args[1]) {
		return ranks{}, phrase.ErrWrongType
	}
	return v.ranksIn(set), ""
}

func countRange(by measure) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var set scores.Set
		r, problem := openRange(ctx, &set, by, args)
		return phrase.AppendCountOr(dst, r.len(), problem)
	}
}

func removeRange(event string, by measure) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var set scores.Set
		r, problem := openRange(ctx, &set, by, args)
		if problem == "" {
			set.RemoveRanks(r.from, r.to)
			set.Save(event)
		}
		return phrase.AppendCountOr(dst, r.len(), problem)
	}
}
