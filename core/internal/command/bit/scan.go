package bit

import (
	"encoding/binary"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// span is a range as it was given, with both its ends. A negative one counts from the end.
type span struct {
	first, last int64
	inBits      bool
}

func (r *span) parseUnit(word []byte) (ok bool) {
	r.inBits = phrase.Is(word, "bit")
	return r.inBits || phrase.Is(word, "byte")
}

// within returns the bits that it covers of a string, from the first to the one after the last.
func (r span) within(s *texts.String) (from, to int64) {
	size, unit := int64(s.Len()), int64(8)
	if r.inBits {
		size, unit = 8*size, 1
	}
	if r.first < 0 {
		r.first = max(0, r.first+size)
	}
	if r.last < 0 {
		r.last = max(0, r.last+size)
	}
	if r.last = min(r.last, size-1); r.first > r.last {
		return 0, 0
	}
	return r.first * unit, (r.last + 1) * unit
}

func bitCount(ctx *command.Context, dst []byte, args [][]byte) []byte {
	ctx.Draft()
	var s texts.String
	r := span{last: -1}
	switch {
	case s.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	case !s.Found:
		return resp.AppendInt(dst, 0)
	case len(args) == 3 || len(args) > 5:
		return resp.AppendError(dst, phrase.ErrSyntax)
	case len(args) > 2:
		var firstOK, lastOK bool
		r.first, firstOK = resp.ParseInt(args[2])
		switch r.last, lastOK = resp.ParseInt(args[3]); {
		case !firstOK || !lastOK:
			return resp.AppendError(dst, phrase.ErrNotInteger)
		case r.first < 0 && r.first > r.last:
			return resp.AppendInt(dst, 0)
		case len(args) == 5 && !r.parseUnit(args[4]):
			return resp.AppendError(dst, phrase.ErrSyntax)
		}
	}
	from, to := r.within(&s)
	return resp.AppendInt(dst, count(&s, from, to))
}

func count(s *texts.String, from, to int64) (n int64) {
	s.Each(int(from/8), int((to+7)/8), func(_ int, run []byte) bool {
		n += int64(ones(run))
		return true
	})
	if from%8 != 0 {
		n -= int64(bits.OnesCount8(byteAt(s, from/8) >> (8 - from%8)))
	}
	if to%8 != 0 {
		n -= int64(bits.OnesCount8(byteAt(s, to/8) << (to % 8)))
	}
	return n
}

func ones(run []byte) (n int) {
	for ; len(run) >= 32; run = run[32:] {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(run)) + bits.OnesCount64(binary.LittleEndian.Uint64(run[8:])) +
			bits.OnesCount64(binary.LittleEndian.Uint64(run[16:])) + bits.OnesCount64(binary.LittleEndian.Uint64(run[24:]))
	}
	for _, b := range run {
		n += bits.OnesCount8(b)
	}
	return n
}

// parseSearch reads the range of BITPOS, whose ends may be left out.
func (r *span) parseSearch(args [][]byte) (problem string) {
	if len(args) > 3 {
		return phrase.ErrSyntax
	}
	ok := true
	if len(args) > 0 {
		r.first, ok = resp.ParseInt(args[0])
	}
	if ok && len(args) == 3 && !r.parseUnit(args[2]) {
		return phrase.ErrSyntax
	}
	if ok && len(args) > 1 {
		r.last, ok = resp.ParseInt(args[1])
	}
	if !ok {
		return phrase.ErrNotInteger
	}
	return ""
}

func bitPos(ctx *command.Context, dst []byte, args [][]byte) []byte {
	ctx.Draft()
	var s texts.String
	bit, ok := resp.ParseInt(args[2])
	switch {
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotInteger)
	case bit&^1 != 0:
		return resp.AppendError(dst, "ERR The bit argument must be 1 or 0.")
	case s.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	case !s.Found:
		return resp.AppendInt(dst, -bit)
	}
	r := span{last: -1}
	if problem := r.parseSearch(args[3:]); problem != "" {
		return resp.AppendError(dst, problem)
	}
	from, to := r.within(&s)
	switch at := find(&s, bit == 1, from, to); {
	case at < to:
		return resp.AppendInt(dst, at)
	case bit == 0 && len(args) < 5 && from < to:
		// With no last, the string goes on in zeros.
		return resp.AppendInt(dst, to)
	}
	return resp.AppendInt(dst, -1)
}

// find returns the first bit in a range that is set, or else clear. If there is none, it returns to or more.
func find(s *texts.String, set bool, from, to int64) int64 {
	other := byte(0xFF)
	if set {
		other = 0
	}
	if first := (byteAt(s, from/8) ^ other) << (from % 8); first != 0 {
		return from + int64(bits.LeadingZeros8(first))
	}
	next, end := int(from/8)+1, int((to+7)/8)
	s.Each(next, end, func(at int, run []byte) bool {
		if at > next && !set {
			return false
		}
		n := skip(run, other)
		next = at + n
		return n == len(run)
	})
	if next >= end {
		return to
	}
	// Here is the byte that differs, or a zero after the last run.
	if differs := byteAt(s, int64(next)) ^ other; differs != 0 {
		return 8*int64(next) + int64(bits.LeadingZeros8(differs))
	}
	return to
}

// skip counts the bytes at the start of a run that are b.
func skip(run []byte, b byte) (n int) {
	for word := uint64(b) * 0x0101010101010101; len(run)-n >= 8 && binary.LittleEndian.Uint64(run[n:]) == word; {
		n += 8
	}
	for n < len(run) && run[n] == b {
		n++
	}
	return n
}
