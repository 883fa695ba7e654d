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
	entrySize = 16
	sliceSize = 24
	// leastValue is the shortest that a value is in a reply.
	leastValue = len("_\r\n")
)

// entry stands for an element while they are sorted. It has no pointer, so the collector passes it by.
type entry struct {
	score float64
	// place is the element's. It also settles ties, so that the sort is stable.
	place int
}

// sorter is one command's work.
type sorter struct {
	options
	ctx     *command.Context
	key     []byte
	entries work.Vector[entry]
	// weights is for ALPHA, and has nil for each that BY has not found.
	elements, weights work.Vector[[]byte]
	problem           string
}

// result is the values of a reply, with nil for one that is missing.
type result struct {
	length int
	at     func(i int) []byte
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
			return command.AppendCount(dst, values.length)
		default:
			return s.reply(dst, values)
		}
	}
}

func (s *sorter) run(from source) result {
	if s.unsorted && from.unordered && (s.stores || s.ctx.InScript()) {
		// What is stored, or what a script sees, may not depend on chance.
		s.unsorted, s.alpha, s.by = false, true, nil
	}
	skip, count := s.window(from.length)
	each := max(s.gets.Len(), 1)
	if !s.stores && count > limits.Reply/leastValue/each {
		s.problem = command.ReplyTooLong()
		return result{}
	}
	if s.ctx.Draft().Claim(count * s.gets.Len() * sliceSize); s.unsorted {
		s.gather(from, skip, count, s.descending)
		skip = 0
	} else {
		s.gather(from, 0, from.length, false)
		if s.weigh(); s.problem == "" {
			s.entries.Sort(s.ctx.Spend, s.less)
		}
	}
	element := func(i int) []byte {
		s.ctx.Spend(work.Item / 2)
		return *s.elements.At(s.entries.At(skip + i).place)
	}
	if s.gets.Len() == 0 {
		return result{count, element}
	}
	values := new(work.Vector[[]byte])
	s.lookUp(count*each,
		func(i int) (*pattern, []byte) { return s.gets.At(i % each), element(i / each) },
		func(_ int, value []byte) { values.Append(value) })
	return result{values.Len(), func(i int) []byte { return *values.At(i) }}
}

func (s *sorter) gather(from source, skip, count int, reverse bool) {
	s.ctx.Draft().Claim(count * (entrySize + sliceSize))
	from.each(skip, count, reverse, func(element []byte) {
		s.ctx.Spend(work.Visit + 4*work.OfBytes(entrySize+sliceSize))
		s.ctx.Draft().Claim(len(element))
		s.entries.Append(entry{place: s.entries.Len()})
		s.elements.Append(present(element))
	})
}

// weigh gives each entry its weight or its score.
func (s *sorter) weigh() {
	by, converted := cmp.Or(s.by, &pattern{itself: true}), true
	if s.alpha {
		s.ctx.Draft().Claim(s.entries.Len() * sliceSize)
	}
	s.lookUp(s.entries.Len(), func(i int) (*pattern, []byte) { return by, *s.elements.At(i) }, func(i int, value []byte) {
		switch {
		case s.alpha && s.stores:
			s.weights.Append(value)
		case s.alpha:
			// Redis collates these, which in the C locale goes by the bytes before a zero.
			s.weights.Append(untilZero(s.ctx.Spend, value))
		case value != nil:
			score, ok := scores.ParseInRange(value, s.ctx.Spend)
			s.entries.At(i).score, converted = score, converted && ok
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
		order = s.compare(*s.elements.At(a.place), *s.elements.At(b.place))
	default:
		order = s.compare(*s.weights.At(a.place), *s.weights.At(b.place))
	}
	if order == 0 {
		return a.place < b.place
	}
	return order < 0 != s.descending
}

// compare puts a missing value first. The two are seldom in the processor's cache.
func (s *sorter) compare(a, b []byte) int {
	switch s.ctx.Spend(2 * work.Visit); {
	case a == nil && b != nil:
		return -1
	case a != nil && b == nil:
		return 1
	}
	return compare(s.ctx.Spend, a, b)
}

func (s *sorter) reply(dst []byte, values result) []byte {
	dst = resp.AppendArray(dst, values.length)
	for i := range values.length {
		switch value := values.at(i); {
		case value != nil:
			dst = s.ctx.AppendElement(dst, value)
		case s.ctx.CanReply(dst, command.ItemOverhead):
			dst = s.ctx.Pace(s.ctx.AppendNull(dst), work.Visit)
		default:
			s.ctx.Fail(command.ReplyTooLong())
		}
	}
	return dst
}

// store makes an empty element of a value that is missing.
func (s *sorter) store(values result) {
	var l lists.List
	l.New(s.ctx, s.destination)
	batch := make([][]byte, 0, 64)
	for i := range values.length {
		if batch = append(batch, values.at(i)); len(batch) == cap(batch) {
			l.Push(lists.Right, batch...)
			batch = batch[:0]
		}
	}
	if l.Push(lists.Right, batch...); l.Len() > 0 {
		s.ctx.Notify(command.ListEvent, "sortstore", s.destination)
	}
	l.Save(s.ctx, s.destination)
}
