package scores

import (
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// smallSet is the number of short members up to which Valkey scans them all at once.
const smallSet = 128

// Scan goes on with one. It sees all of a small set, in order.
func (s *Set) Scan(scan *browse.Scan) {
	small := !s.IsIndexed() || s.Len() <= smallSet && !s.hasLongMember()
	offer := func(member collection.Text, score float64) {
		if !scan.Offer(s.Load(member)) {
			return
		}
		s.ctx.Spend(work.Item)
		if text := s.stored.Buffer(TextRoom); small && math.Abs(score) <= 1<<62 && score == math.Trunc(score) {
			// Valkey shows these as a small set stores them.
			scan.Add(strconv.AppendInt(text, int64(score), 10))
		} else {
			scan.Add(Format(text, score))
		}
	}
	if small {
		for e := range s.All() {
			offer(e.Member, e.Score)
		}
		return
	}
	scan.Walk(&s.index, nil, func(p *hashtable.Pair) {
		score, _ := decode(p.Value)
		offer(p.Key, score)
	})
}

// Source returns the set for a sample, in which all members are equally likely.
func (s *Set) Source() browse.Source {
	ctx := s.ctx
	pairOf := func(e Element) hashtable.Pair {
		return hashtable.Pair{Key: e.Member, Value: encode(s.stored.Buffer(scoreRoom), e.Score)}
	}
	return browse.Source{
		Rows: s.stored.Rows,
		Len:  s.Len(),
		All: func(yield func(*hashtable.Pair) bool) {
			var p hashtable.Pair
			for e := range s.Range(0, s.Len(), true) {
				if p = pairOf(e); !yield(&p) {
					return
				}
			}
		},
		Draw: func() hashtable.Pair { return pairOf(s.At(collection.Draw(ctx.Random(), s.Len()))) },
		AppendValue: func(dst []byte, p *hashtable.Pair) (_ []byte, fits bool) {
			score, _ := decode(p.Value)
			fits = ctx.CanReply(dst, TextRoom+command.ItemOverhead)
			return ctx.Pace(AppendReply(dst, ctx.Version(), score), work.Item), fits
		},
	}
}
