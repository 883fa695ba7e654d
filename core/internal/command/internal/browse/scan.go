package browse

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Scan is one call of HSCAN, SSCAN or ZSCAN. After Start, a handler passes its table to Walk, or
// each element of a small collection to Offer, and then calls Reply.
type Scan struct {
	listing.Options
	// From is the client's cursor, and Next the reply's.
	From, Next uint64
	// Size is about the length of the reply.
	Size  int
	ctx   *command.Context
	found work.Vector[[]byte]
}

// Start reads all of a command's arguments, given what it found under its key.
func (s *Scan) Start(ctx *command.Context, args [][]byte, extra listing.Extra, found, wrongType bool) (problem string) {
	from, ok := command.ParseCursorNumber(args[2])
	switch s.ctx, s.From = ctx, from; {
	case !ok:
		return phrase.ErrCursor
	case wrongType:
		return phrase.ErrWrongType
	case found:
		s.Options, problem = listing.ParseOptions(args[3:], extra, ctx.Spend)
	}
	return problem
}

// Offer adds a name to the reply if it matches, and reports whether its value, if it has one, is to be added.
func (s *Scan) Offer(name []byte) (wantsValue bool) {
	s.Count--
	if s.ctx.Spend(work.Visit); !s.Pattern.Matches(name, s.ctx.Spend) {
		return false
	}
	s.Add(name)
	return !s.NoValues
}

// Add adds a string to the reply, and keeps it until then.
func (s *Scan) Add(text []byte) {
	s.found.Append(text)
	s.Size += len(text) + command.ItemOverhead
}

// Walk gives visit the pairs of a table from the cursor on, for it to Offer, until there are enough.
// stored returns the length of the texts that a pair's value has in rows. It is nil if there are none.
func (s *Scan) Walk(t *hashtable.Table, stored func(*hashtable.Pair) int, visit func(*hashtable.Pair)) {
	var bucket []hashtable.Pair
	left := s.Count
	for s.Next = s.From; ; {
		size := 0
		next := t.Scan(s.Next, func(p *hashtable.Pair) {
			if bucket, size = append(bucket, *p), size+p.Key.Len(); stored != nil {
				size += stored(p)
			}
		})
		if size > listing.MaxScanReply {
			bucket = bucket[:0]
			next = t.ScanOne(s.Next, func(p *hashtable.Pair) { bucket = append(bucket, *p) })
		}
		for i := range bucket {
			visit(&bucket[i])
		}
		if s.Next, left, bucket = next, left-int64(len(bucket)), bucket[:0]; next == 0 || left <= 0 || s.Size >= listing.MaxScanReply {
			return
		}
	}
}

// Reply appends the next cursor and what was found.
func (s *Scan) Reply(dst []byte) []byte {
	if !s.ctx.CanReply(dst, s.Size+command.SmallReply) {
		return resp.AppendError(dst, phrase.ReplyTooLong())
	}
	dst = resp.AppendArray(resp.AppendBulk(resp.AppendArray(dst, 2), strconv.FormatUint(s.Next, 10)), s.found.Len())
	for text := range s.found.All() {
		dst, _ = s.ctx.AppendValue(dst, *text, true)
		dst = s.ctx.Pace(dst, work.Visit)
	}
	return dst
}
