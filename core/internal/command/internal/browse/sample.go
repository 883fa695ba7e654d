package browse

import (
	"iter"
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Sample is what HRANDFIELD, SRANDMEMBER or ZRANDMEMBER asks for.
type Sample struct {
	// Count is negative for elements that may repeat.
	Count int64
	// single says that no count was given, so that the reply is no array.
	single, withValues bool
}

// ParseSample reads all of a command's arguments. option is the word that asks for values, if there is one.
func ParseSample(args [][]byte, option string) (_ Sample, problem string) {
	if len(args) == 2 {
		return Sample{Count: 1, single: true}, ""
	}
	count, ok := resp.ParseInt(args[2])
	withValues := len(args) > 3
	switch {
	case withValues && option == "":
		problem = command.ErrSyntax
	case !ok:
		problem = command.ErrNotInteger
	case count == math.MinInt64:
		problem = command.OutOfRange(-math.MaxInt64, math.MaxInt64)
	case len(args) > 4 || withValues && !command.Is(args[3], option):
		problem = command.ErrSyntax
	case withValues && max(count, -count) > math.MaxInt64/2:
		problem = "ERR value is out of range"
	}
	return Sample{Count: count, withValues: withValues}, problem
}

// Source is a collection to pick from. An element is a pair whose Key is its name.
type Source struct {
	Rows *collection.Rows
	Len  int
	// All yields every element, in the order that a reply with all of them has.
	All iter.Seq[*hashtable.Pair]
	// Draw returns some element.
	Draw func() hashtable.Pair
	// Pick, unless it is nil, stands in for those two. It yields n different elements, or -n that may repeat.
	Pick func(n int) iter.Seq[*hashtable.Pair]
	// AppendValue appends an element's value, as command.Replier's does.
	AppendValue func(dst []byte, p *hashtable.Pair) (_ []byte, fits bool)
}

// Reply appends the sample. Names with values are pairs in RESP3, and flat in RESP2.
func (s Sample) Reply(ctx *command.Context, dst []byte, from Source) []byte {
	switch {
	case from.Len == 0 && s.single:
		return ctx.AppendNull(dst)
	case from.Len == 0 || s.Count == 0:
		return resp.AppendArray(dst, 0)
	case s.Count < -limits.Arguments:
		return resp.AppendError(dst, command.OutOfRange(-limits.Arguments, math.MaxInt64))
	}
	n, start, paired := int(min(s.Count, int64(from.Len))), ctx.Mark(dst), s.withValues && ctx.Version() == resp.RESP3
	if s.withValues && !paired {
		dst = resp.AppendArray(dst, 2*max(n, -n))
	} else if !s.single {
		dst = resp.AppendArray(dst, max(n, -n))
	}
	for p := range from.pick(ctx, n) {
		if paired {
			dst = resp.AppendArray(dst, 2)
		}
		var fits bool
		if dst, fits = ctx.AppendValue(dst, from.Rows.Load(p.Key), true); fits && s.withValues {
			dst, fits = from.AppendValue(dst, p)
		}
		if !fits {
			return ctx.TooLong(dst, start)
		}
	}
	return dst
}

// maxPool is the most elements that are listed in order to draw from the list.
const maxPool = 4096

func (s *Source) pick(ctx *command.Context, n int) iter.Seq[*hashtable.Pair] {
	switch {
	case s.Pick != nil:
		return s.Pick(n)
	case n <= 1:
		return s.repeating(ctx, max(n, -n))
	case n > s.Len/8:
		return s.selected(ctx, n)
	}
	return s.distinct(ctx, n)
}

func (s *Source) repeating(ctx *command.Context, n int) iter.Seq[*hashtable.Pair] {
	draw := s.Draw
	if n > 1 && s.Len <= min(maxPool, 8*n) {
		pool := make([]hashtable.Pair, 0, s.Len)
		for p := range s.All {
			pool = append(pool, *p)
		}
		draw = func() hashtable.Pair { return pool[collection.Draw(ctx.Random(), len(pool))] }
	}
	return func(yield func(*hashtable.Pair) bool) {
		var p hashtable.Pair
		for range n {
			ctx.Spend(2 * work.Visit)
			if p = draw(); !yield(&p) {
				return
			}
		}
	}
}

// selected goes through all elements, and takes each with the chance that leaves n in the end.
func (s *Source) selected(ctx *command.Context, n int) iter.Seq[*hashtable.Pair] {
	return func(yield func(*hashtable.Pair) bool) {
		left := s.Len
		for p := range s.All {
			if ctx.Spend(2 * work.Visit); collection.Draw(ctx.Random(), left) < n {
				if n--; !yield(p) || n == 0 {
					return
				}
			}
			left--
		}
		panic(collection.Incomplete)
	}
}

// distinct draws until it has n, which are a small share of all.
func (s *Source) distinct(ctx *command.Context, n int) iter.Seq[*hashtable.Pair] {
	const entryBytes, maxRepeats = 48, 1000
	return func(yield func(*hashtable.Pair) bool) {
		var p hashtable.Pair
		var name []byte
		for seen, repeats := map[string]bool{}, 0; len(seen) < n; {
			ctx.Spend(2 * work.Item)
			p = s.Draw()
			if name = p.Key.Append(name[:0]); seen[string(name)] {
				if repeats++; repeats == maxRepeats {
					panic(collection.Incomplete)
				}
				continue
			}
			ctx.Draft().Claim(entryBytes + len(name))
			if seen[string(name)], repeats = true, 0; !yield(&p) {
				return
			}
		}
	}
}
