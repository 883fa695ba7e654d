package bit

import (
	"encoding/binary"
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/paged"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

type operator uint8

const (
	and operator = iota
	or
	xor
	not
)

func parseOperator(word []byte) (_ operator, ok bool) {
	for op, name := range [...]string{and: "and", or: "or", xor: "xor", not: "not"} {
		if phrase.Is(word, name) {
			return operator(op), true
		}
	}
	return 0, false
}

// apply changes a by b. Their length is a multiple of 8.
func (op operator) apply(a, b []byte) {
	for i := 0; i < len(a); i += 8 {
		x, y := binary.LittleEndian.Uint64(a[i:]), binary.LittleEndian.Uint64(b[i:])
		switch op {
		case and:
			x &= y
		case or:
			x |= y
		case xor:
			x ^= y
		default:
			x = ^y
		}
		binary.LittleEndian.PutUint64(a[i:], x)
	}
}

func bitOp(ctx *command.Context, dst []byte, args [][]byte) []byte {
	op, ok := parseOperator(args[1])
	switch {
	case !ok:
		return resp.AppendError(dst, phrase.ErrSyntax)
	case op == not && len(args) != 4:
		return resp.AppendError(dst, "ERR BITOP NOT must be called with a single source key.")
	}
	keys := args[3:]
	var sources work.Vector[texts.String]
	var result texts.String
	ctx.Draft().Claim(len(keys) * int(unsafe.Sizeof(result)))
	// A lookup may delete its key and so move other values, but not the second time.
	for _, key := range keys {
		ctx.Exists(key)
	}
	length := 0
	for i, key := range keys {
		if sources.Append(texts.String{}); sources.At(i).Open(ctx, key) {
			return resp.AppendError(dst, phrase.ErrWrongType)
		}
		length = max(length, sources.At(i).Len())
	}
	if length == 0 {
		remove.Key(ctx, args[2])
		return resp.AppendInt(dst, 0)
	}
	if op == not {
		// The zeros of a sparse bitmap will all take room, so fail before the first does.
		ctx.Draft().Claim(length)
		ctx.Draft().Claim(-length)
	}
	result.Init(ctx, args[2], store.Item{}, false)
	result.Grow(length)
	op.combine(ctx, &result, &sources)
	result.Save()
	ctx.Notify(command.StringEvent, "set", args[2])
	return phrase.AppendCount(dst, length)
}

// combine fills a string of zeros, a page at a time. It passes over the pages that no source has.
func (op operator) combine(ctx *command.Context, result *texts.String, sources *work.Vector[texts.String]) {
	var sum, part [paged.PageSize]byte
	for at, end := 0, result.Len(); ; at += paged.PageSize {
		if op != not {
			at = nextInAny(ctx, sources, at, end)
		}
		if at >= end {
			return
		}
		size := min(paged.PageSize, end-at)
		words := (size + 7) &^ 7
		for i := range sources.Len() {
			ctx.Spend(work.Visit + work.OfBytes(size/2))
			s := sources.At(i)
			if s.Prefetch(at, end); i == 0 && op != not {
				s.Read(sum[:words], at)
			} else {
				s.Read(part[:words], at)
				op.apply(sum[:words], part[:words])
			}
		}
		result.Write(at, sum[:size])
	}
}

func nextInAny(ctx *command.Context, sources *work.Vector[texts.String], at, end int) int {
	for i := 0; i < sources.Len() && end > at; i++ {
		ctx.Spend(work.Visit)
		end = sources.At(i).Next(at, end)
	}
	return end
}
