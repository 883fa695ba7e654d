package sorting

import (
	"cmp"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	entrySize = 64
	sliceSize = 24
	// leastValue is the shortest that a value is in a reply.
	leastValue = len("_\r\n")
)

// entry is an element with what it is sorted by.
type entry struct {
	// weight is for ALPHA, and nil if BY has found none.
	element, weight []byte
	score           float64
	// place settles ties, so that the sort is stable.
	place int
}

// sorter is one command's work.
type sorter struct {
	options
	ctx     *command.Context
	key     []byte
	entries work.Vector[entry]
	problem string
}

func handler(mayStore bool) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		s := sorter{ctx: ctx, key: args[1]}
		ctx.Draft()
		if problem := s.parse(ctx, args[2:], mayStore); problem != "" {
			return resp.AppendError(dst, problem)
		}
		from, wrongType := openSource(ctx, s.key)
		if wrongType {
			return resp.AppendError(dst, command.ErrWrongType)
		}
		switch values := s.run(from); {
		case s.problem != "":
			return resp.AppendError(dst, s.problem)
		case s.stores:
			s.store(values)
			return command.AppendCount(dst, values.Len())
		default:
			return s.reply(dst, values)
		}
	}
}

// run returns the result, with nil for a value that is missing.
func (s *sorter) run(from source) *work.Vector[[]byte] {
	if s.unsorted && from.unordered && (s.stores || s.ctx.InScript()) {
		// What is stored, or what a script sees, may not depend on chance.
		s.unsorted, s.alpha, s.by = false, true, nil
	}
	skip, count := s.window(from.length)
	each := max(s.gets.Len(), 1)
	if !s.stores && count > limits.Reply/leastValue/each {
		s.problem = command.ReplyTooLong()
		return nil
	}
	if s.ctx.Draft().Claim(count * each * sliceSize); s.unsorted {
		s.gather(from, skip, count, s.descending)
		skip = 0
	} else {
		s.gather(from, 0, from.length, false)
		if s.weigh(); s.problem == "" {
			s.entries.Sort(s.ctx.Spend, s.less)
		}
	}
	if s.gets.Len() == 0 {
		s.gets.Append(pattern{itself: true})
	}
	values := new(work.Vector[[]byte])
	s.lookUp(count*each,
		func(i int) (*pattern, []byte) { return s.gets.At(i % each), s.entries.At(skip + i/each).element },
		func(_ int, value []byte) { values.Append(value) })
	return values
}

func (s *sorter) gather(from source, skip, count int, reverse bool) {
	s.ctx.Draft().Claim(count * entrySize)
	from.each(skip, count, reverse, func(element []byte) {
		s.ctx.Spend(work.Visit + work.OfBytes(entrySize))
		s.ctx.Draft().Claim(len(element))
		s.entries.Append(entry{element: present(element), place: s.entries.Len()})
	})
}

// weigh gives each entry its weight or its score.
func (s *sorter) weigh() {
	by, converted := cmp.Or(s.by, &pattern{itself: true}), true
	s.lookUp(s.entries.Len(), func(i int) (*pattern, []byte) { return by, s.entries.At(i).element }, func(i int, value []byte) {
		switch e := s.entries.At(i); {
		case value == nil:
		case !s.alpha:
			score, ok := scores.ParseInRange(value, s.ctx.Spend)
			e.score, converted = score, converted && ok
		case s.stores:
			e.weight = value
		default:
			// Redis collates these, which in the C locale goes by the bytes before a zero.
			e.weight = untilZero(s.ctx.Spend, value)
		}
	})
	if !converted && s.problem == "" {
		s.problem = "ERR One or more scores can't be converted into double"
	}
}

func (s *sorter) less(a, b *entry) bool {
	order := 0
	switch {
	case !s.alpha && a.score != b.score:
		order = cmp.Compare(a.score, b.score)
	case !s.alpha:
		order = compare(s.ctx.Spend, a.element, b.element)
	case a.weight == nil && b.weight != nil:
		order = -1
	case a.weight != nil && b.weight == nil:
		order = 1
	default:
		order = compare(s.ctx.Spend, a.weight, b.weight)
	}
	if order == 0 {
		return a.place < b.place
	}
	return order < 0 != s.descending
}

func (s *sorter) reply(dst []byte, values *work.Vector[[]byte]) []byte {
	dst = resp.AppendArray(dst, values.Len())
	for value := range values.All() {
		switch {
		case *value != nil:
			dst = s.ctx.AppendElement(dst, *value)
		case s.ctx.CanReply(dst, command.ItemOverhead):
			dst = s.ctx.Pace(s.ctx.AppendNull(dst), work.Visit)
		default:
			s.ctx.Fail(command.ReplyTooLong())
		}
	}
	return dst
}

// store makes an empty element of a value that is missing.
func (s *sorter) store(values *work.Vector[[]byte]) {
	var l lists.List
	l.New(s.ctx, s.destination)
	batch := make([][]byte, 0, 64)
	for value := range values.All() {
		if batch = append(batch, *value); len(batch) == cap(batch) {
			l.Push(lists.Right, batch...)
			batch = batch[:0]
		}
	}
	if l.Push(lists.Right, batch...); l.Len() > 0 {
		s.ctx.Notify(command.ListEvent, "sortstore", s.destination)
	}
	l.Save(s.ctx, s.destination)
}
