package set

import (
	"iter"
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/sets"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// operands are the sets under some keys.
type operands = work.Vector[sets.Set]

// operation yields the members of its result.
type operation func(ctx *command.Context, of *operands) iter.Seq[[]byte]

func openAll(ctx *command.Context, keys [][]byte) (_ *operands, wrongType bool) {
	all := new(operands)
	for i, key := range keys {
		ctx.Draft().Claim(int(unsafe.Sizeof(sets.Set{}) + unsafe.Sizeof(collection.Rows{})))
		if all.Append(sets.Set{}); all.At(i).Open(ctx, key) {
			return nil, true
		}
	}
	return all, false
}

func intersection(ctx *command.Context, of *operands) iter.Seq[[]byte] {
	// The smallest is gone through, and the next smallest is the likeliest to lack a member.
	of.Sort(ctx.Spend, func(a, b *sets.Set) bool { return a.Len() < b.Len() })
	return filter(of, true)
}

func difference(ctx *command.Context, of *operands) iter.Seq[[]byte] {
	// Adding a member costs as much as looking for several.
	const lookupsPerAdd = 4
	first, others := *of.At(0), int64(0)
	for i := 1; i < of.Len(); i++ {
		ctx.Spend(work.Visit)
		others += int64(of.At(i).Len())
	}
	if of.Len() <= lookupsPerAdd || int64(first.Len())*int64(of.Len()-1) < lookupsPerAdd*others {
		return filter(of, false)
	}
	// Many small sets are merged, so that each member is looked for once.
	var merged sets.Set
	of.At(0).New(ctx, nil)
	fill(ctx, &merged, nil, concatenation(ctx, of))
	of.Reset()
	of.Append(first)
	of.Append(merged)
	return filter(of, false)
}

// filter yields the members of the first set that all others have, or that none has.
func filter(of *operands, shared bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for member := range of.At(0).All() {
			i := 1
			for i < of.Len() && of.At(i).Has(member) == shared {
				i++
			}
			if i == of.Len() && !yield(member) {
				return
			}
		}
	}
}

// concatenation is a union in which members may repeat.
func concatenation(ctx *command.Context, of *operands) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for s := range of.All() {
			ctx.Spend(work.Visit)
			for member := range s.All() {
				if !yield(member) {
					return
				}
			}
		}
	}
}

func fill(ctx *command.Context, s *sets.Set, key []byte, members iter.Seq[[]byte]) {
	s.New(ctx, key)
	for member := range members {
		s.Add(member)
	}
}

// builder makes a set of its result, for a key.
type builder func(ctx *command.Context, result *sets.Set, key []byte, of *operands)

func (op operation) build(ctx *command.Context, result *sets.Set, key []byte, of *operands) {
	fill(ctx, result, key, op(ctx, of))
}

// unite starts from a copy of the largest set, which is many times as fast as adding its members.
func unite(ctx *command.Context, result *sets.Set, key []byte, of *operands) {
	largest := of.At(0)
	for s := range of.All() {
		if ctx.Spend(work.Visit); s.Len() > largest.Len() {
			largest = s
		}
	}
	if !largest.HasRows() {
		fill(ctx, result, key, concatenation(ctx, of))
		return
	}
	result.Copy(largest, key)
	largest.New(ctx, nil)
	for member := range concatenation(ctx, of) {
		result.Add(member)
	}
}

// stored returns the handler that stores a result under its first key.
func stored(event string, build builder) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		of, isOther := openAll(ctx, args[2:])
		if isOther {
			return wrongType(dst)
		}
		var result sets.Set
		if build(ctx, &result, args[1], of); result.Len() > 0 {
			ctx.Notify(command.SetEvent, event, args[1])
		}
		result.Save()
		return command.AppendCount(dst, result.Len())
	}
}

func sUnion(ctx *command.Context, dst []byte, args [][]byte) []byte {
	of, isOther := openAll(ctx, args[1:])
	if isOther {
		return wrongType(dst)
	}
	var result sets.Set
	unite(ctx, &result, nil, of)
	return appendSet(ctx, dst, &result)
}

// listed returns the handler that replies with the result of an operation in which no member repeats.
func listed(op operation) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		of, isOther := openAll(ctx, args[1:])
		if isOther {
			return wrongType(dst)
		}
		var result work.Vector[[]byte]
		integers := true
		for member := range op(ctx, of) {
			ctx.Draft().Claim(int(unsafe.Sizeof(member)) + len(member))
			result.Append(member)
			_, isInteger := resp.ParseInt(member)
			integers = integers && isInteger
		}
		if integers && result.Len() <= sets.MaxSorted {
			result.Sort(ctx.Spend, isLess)
		}
		dst = ctx.Version().AppendSet(dst, result.Len())
		for member := range result.All() {
			dst = ctx.Pace(ctx.AppendElement(dst, *member), work.Visit)
		}
		return dst
	}
}

func isLess(a, b *[]byte) bool {
	x, _ := resp.ParseInt(*a)
	y, _ := resp.ParseInt(*b)
	return x < y
}

func parseInterCard(args [][]byte, spend work.Spend) (keys [][]byte, limit int64, problem string) {
	n, ok := resp.ParseInt(args[1])
	switch {
	case !ok || n < 1:
		return nil, 0, "ERR numkeys should be greater than 0"
	case n > int64(len(args)-2):
		return nil, 0, "ERR Number of keys can't be greater than number of args"
	}
	for options := args[2+n:]; len(options) > 0; options = options[2:] {
		if spend(work.Visit); len(options) == 1 || !command.Is(options[0], "limit") {
			return nil, 0, command.ErrSyntax
		}
		if limit, ok = resp.ParseInt(options[1]); !ok || limit < 0 {
			return nil, 0, "ERR LIMIT can't be negative"
		}
	}
	return args[2:][:n], limit, ""
}

func sInterCard(ctx *command.Context, dst []byte, args [][]byte) []byte {
	ctx.Draft()
	keys, limit, problem := parseInterCard(args, ctx.Spend)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	of, isOther := openAll(ctx, keys)
	if isOther {
		return wrongType(dst)
	}
	var count int64
	for range intersection(ctx, of) {
		if count++; count == limit {
			break
		}
	}
	return resp.AppendInt(dst, count)
}
