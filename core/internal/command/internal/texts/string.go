package texts

import (
	"fmt"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/paged"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// PlainLimit is the longest string that is stored whole again when a part of it changes.
	PlainLimit = 4 << 10
	// longestRun is the most of a plain string that Each passes at once.
	longestRun = 16 << 10
)

var zeros [longestRun]byte

// String is what a key holds, or an empty one that it could. It is for Drafted commands, and
// starts the Draft when it meets pages or is changed.
type String struct {
	Found    bool
	Deadline time.Duration

	ctx   *command.Context
	key   []byte
	plain []byte
	pages paged.String
	// isOwn says that plain is a copy, which may be changed.
	isPaged, isOwn bool
}

// Open looks a key up. If it is missing or of another type, the string is empty.
func (s *String) Open(ctx *command.Context, key []byte) (wrongType bool) {
	item, found := ctx.Get(key)
	return s.Init(ctx, key, item, found)
}

// Init is Open for a key that has been looked up. Without found, the string is to replace whatever is there.
func (s *String) Init(ctx *command.Context, key []byte, item store.Item, found bool) (wrongType bool) {
	s.ctx, s.key, s.plain, s.isOwn, s.Deadline = ctx, key, nil, false, 0
	s.Found, s.isPaged = found && item.Kind.IsString(), found && item.Kind == store.PagedString
	switch {
	case !s.Found:
		return found
	case s.isPaged:
		s.pages.Init(ctx.Draft().Open(item.Value))
	default:
		s.plain = item.Value
	}
	s.Deadline = item.Deadline
	return false
}

// Len returns the length in bytes, which for a bitmap may be over limits.Value.
func (s *String) Len() int {
	if s.isPaged {
		return s.pages.Len()
	}
	return len(s.plain)
}

// Next returns the first offset from at on that may hold more than zeros, or else end.
func (s *String) Next(at, end int) int {
	switch {
	case s.isPaged:
		return s.pages.Next(at, end)
	case at < len(s.plain):
		return min(at, end)
	}
	return end
}

// Prefetch is for a command that reads its way from one offset towards another.
func (s *String) Prefetch(at, end int) {
	if s.isPaged {
		s.pages.Prefetch(at, end)
	}
}

// Each visits in order the runs of bytes between two offsets, until visit returns false. All else
// there is zeros, even beyond the end. It counts the work of one pass over each run.
func (s *String) Each(from, to int, visit func(at int, run []byte) bool) {
	if s.isPaged {
		s.pages.Each(from, to, visit)
		return
	}
	for to = min(to, len(s.plain)); from < to; from += longestRun {
		run := s.plain[from:min(to, from+longestRun)]
		if s.ctx.Spend(work.OfBytes(len(run))); !visit(from, run) {
			return
		}
	}
}

// Read fills a short buffer from an offset on, with zeros beyond the end.
func (s *String) Read(dst []byte, from int) {
	if clear(dst); s.isPaged {
		s.pages.Read(dst, from)
	} else if from < len(s.plain) {
		s.ctx.Spend(work.OfBytes(copy(dst, s.plain[from:])))
	}
}

// Bytes returns all of the string, read-only. It fails the request if that is too long.
func (s *String) Bytes() []byte {
	if !s.isPaged {
		return s.plain
	}
	if s.Len() > limits.Value {
		s.ctx.Fail(tooLong(s.Len()))
	}
	d := s.ctx.Draft()
	d.Claim(s.Len())
	whole := d.Buffer(s.Len())[:s.Len()]
	for at := 0; at < len(whole); at += longestRun {
		part := whole[at:min(at+longestRun, len(whole))]
		d.Spend(work.OfBytes(len(part)))
		s.Read(part, at)
	}
	return whole
}

func tooLong(length int) string {
	return fmt.Sprintf("ERR %d bytes of a string are over the limit of %d for one value: read it in parts with GETRANGE", length, limits.Value)
}

// AppendRange is Context.AppendValue for the bytes between two offsets within the string.
func (s *String) AppendRange(dst []byte, from, to int) (_ []byte, ok bool) {
	switch {
	case !s.isPaged:
		return s.ctx.AppendValue(dst, s.plain[from:to], true)
	case to-from > limits.Value:
		return resp.AppendError(dst, tooLong(to-from)), false
	case !s.ctx.CanReply(dst, to-from+command.ItemOverhead):
		return resp.AppendError(dst, phrase.ReplyTooLong()), false
	}
	dst = append(strconv.AppendInt(append(dst, byte(resp.BulkString)), int64(to-from), 10), "\r\n"...)
	done := from
	s.Each(from, to, func(at int, run []byte) bool {
		dst, done = s.ctx.AppendBytes(s.appendZeros(dst, at-done), run), at+len(run)
		return true
	})
	return append(s.appendZeros(dst, to-done), "\r\n"...), true
}

func (s *String) appendZeros(dst []byte, n int) []byte {
	for ; n > 0; n -= len(zeros) {
		dst = s.ctx.AppendBytes(dst, zeros[:min(n, len(zeros))])
	}
	return dst
}

// Clear makes the string empty, and keeps its deadline.
func (s *String) Clear() { s.plain, s.isPaged, s.isOwn = nil, false, false }

// Grow makes the string ready for changes, with zeros up to a length of at most paged.MaxLength.
// The cluster must have collections.
func (s *String) Grow(length int) {
	switch length = max(length, s.Len()); {
	case s.isPaged:
	case length > PlainLimit:
		s.pages.Init(s.ctx.Draft().New(), nil)
		s.pages.Write(0, s.plain)
		s.isPaged, s.plain = true, nil
	case !s.isOwn || length > len(s.plain):
		own := s.ctx.Draft().Buffer(length)[:length]
		clear(own[copy(own, s.plain):])
		s.plain, s.isOwn = own, true
		s.ctx.Spend(work.OfBytes(length))
	}
	if s.isPaged {
		s.pages.Grow(length)
	}
}

// Write replaces bytes, after growing the string to take them.
func (s *String) Write(at int, data []byte) {
	if s.Grow(at + len(data)); s.isPaged {
		s.pages.Write(at, data)
	} else {
		copy(s.plain[at:], data)
	}
}

// Save stores the string, which may not be changed afterwards.
func (s *String) Save() {
	item := store.Item{Kind: store.String, Value: s.plain, Deadline: s.Deadline}
	if s.isPaged {
		item.Kind, item.Value = store.PagedString, s.pages.Head()
	}
	s.ctx.Put(s.key, item)
}
