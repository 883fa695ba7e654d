package list

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func lLen(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	if l.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	return phrase.AppendCount(dst, l.Len())
}

// appendRange appends an array of count elements, which follow skip others from a side.
func appendRange(ctx *command.Context, dst []byte, l *lists.List, from lists.Side, skip, count int) []byte {
	if count > limits.Reply/len("$0\r\n\r\n") {
		ctx.Fail(phrase.ReplyTooLong())
	}
	dst = resp.AppendArray(dst, count)
	l.Each(from, skip, count, func(e lists.Element) bool {
		dst = ctx.AppendElement(dst, l.Load(e))
		return true
	})
	return dst
}

// openRange opens the list of LRANGE or LTRIM, and returns the part of it that is asked for.
func openRange(ctx *command.Context, l *lists.List, args [][]byte) (skip, count int, problem string) {
	start, startOK := resp.ParseInt(args[2])
	stop, stopOK := resp.ParseInt(args[3])
	if !startOK || !stopOK {
		return 0, 0, phrase.ErrNotInteger
	} else if l.Open(ctx, args[1]) {
		return 0, 0, phrase.ErrWrongType
	}
	if start, stop = max(fromLeft(l, start), 0), min(fromLeft(l, stop), int64(l.Len()-1)); start > stop {
		return 0, 0, ""
	}
	return int(start), int(stop-start) + 1, ""
}

// fromLeft resolves an index that counts from the right if it is negative.
func fromLeft(l *lists.List, index int64) int64 {
	if index < 0 {
		return index + int64(l.Len())
	}
	return index
}

// parseIndex returns -1 for one that is out of range.
func parseIndex(l *lists.List, text []byte) (_ int, ok bool) {
	index, ok := resp.ParseInt(text)
	if index = fromLeft(l, index); index < 0 || index >= int64(l.Len()) {
		return -1, ok
	}
	return int(index), ok
}

func lRange(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	skip, count, problem := openRange(ctx, &l, args)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return appendRange(ctx, dst, &l, lists.Left, skip, count)
}

func lIndex(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	if l.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	index, ok := parseIndex(&l, args[2])
	if l.Found && !ok {
		return resp.AppendError(dst, phrase.ErrNotInteger)
	} else if index < 0 {
		return ctx.AppendNull(dst)
	}
	l.Each(lists.Left, index, 1, func(e lists.Element) bool {
		dst = ctx.AppendElement(dst, l.Load(e))
		return false
	})
	return dst
}

// search is the options of LPOS. Without COUNT, count is negative.
type search struct{ rank, count, maxLen int64 }

func parseSearch(ctx *command.Context, options [][]byte) (s search, problem string) {
	for s = (search{rank: 1, count: -1}); len(options) >= 2; options = options[2:] {
		ctx.Spend(work.Visit)
		n, ok := resp.ParseInt(options[1])
		switch name := options[0]; {
		case phrase.Is(name, "rank") && !ok:
			return s, phrase.ErrNotInteger
		case phrase.Is(name, "rank") && n == 0:
			return s, "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use negative to start from the end of the list"
		case phrase.Is(name, "rank"):
			s.rank = n
		case phrase.Is(name, "count"):
			if s.count = n; !ok || n < 0 {
				return s, "ERR COUNT can't be negative"
			}
		case phrase.Is(name, "maxlen"):
			if s.maxLen = n; !ok || n < 0 {
				return s, "ERR MAXLEN can't be negative"
			}
		default:
			return s, phrase.ErrSyntax
		}
	}
	if len(options) > 0 {
		problem = phrase.ErrSyntax
	}
	return s, problem
}

// each visits the indexes that are asked for.
func (s search) each(l *lists.List, value []byte, visit func(index int)) {
	from, length := lists.Left, l.Len()
	if s.rank == math.MinInt64 {
		// It has no opposite. Redis 7.0 then starts at the last match, and heeds no limit in COUNT.
		s.rank, s.count = -1, min(s.count, 0)
	}
	if s.rank < 0 {
		from, s.rank = lists.Right, -s.rank
	}
	if s.maxLen > 0 {
		length = int(min(int64(length), s.maxLen))
	}
	l.Search(from, 0, length, value, func(index int) bool {
		if s.rank--; s.rank > 0 {
			return true
		}
		if from == lists.Right {
			index = l.Len() - 1 - index
		}
		visit(index)
		return s.count == 0 || 1-s.rank < s.count
	})
}

func lPos(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var l lists.List
	ctx.Draft()
	s, problem := parseSearch(ctx, args[3:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	} else if l.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	if s.count < 0 {
		found := -1
		if s.each(&l, args[2], func(index int) { found = index }); found < 0 {
			return ctx.AppendNull(dst)
		}
		return phrase.AppendCount(dst, found)
	}
	var found work.Vector[int]
	s.each(&l, args[2], func(index int) {
		ctx.Draft().Claim(8)
		found.Append(index)
	})
	dst = resp.AppendArray(dst, found.Len())
	for i := range found.Len() {
		if !ctx.CanReply(dst, command.ItemOverhead) {
			ctx.Fail(phrase.ReplyTooLong())
		}
		dst = ctx.Pace(phrase.AppendCount(dst, *found.At(i)), work.Visit)
	}
	return dst
}
