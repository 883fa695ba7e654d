package bit

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	offsets   = 1 << 32
	errOffset = "ERR bit offset is not an integer or out of range"
)

// parseOffset reads a number of units, each of some bits.
func parseOffset(arg []byte, unit int64) (offset int64, ok bool) {
	n, ok := resp.ParseInt(arg)
	return n * unit, ok && n >= 0 && n < offsets && n*unit < offsets
}

func maskOf(offset int64) byte { return 0x80 >> (offset % 8) }

func byteAt(s *texts.String, at int64) byte {
	var b [1]byte
	s.Read(b[:], int(at))
	return b[0]
}

func getBit(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s texts.String
	switch offset, ok := parseOffset(args[2], 1); {
	case !ok:
		return resp.AppendError(dst, errOffset)
	case s.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	default:
		return phrase.AppendBool(dst, byteAt(&s, offset/8)&maskOf(offset) != 0)
	}
}

func setBit(ctx *command.Context, dst []byte, args [][]byte) []byte {
	offset, offsetOK := parseOffset(args[2], 1)
	var s texts.String
	bit, ok := resp.ParseInt(args[3])
	switch {
	case !offsetOK:
		return resp.AppendError(dst, errOffset)
	case !ok || bit&^1 != 0:
		return resp.AppendError(dst, "ERR bit is not an integer or out of range")
	case s.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	old, mask := byteAt(&s, offset/8), maskOf(offset)
	if changed := old&^mask | byte(bit)*mask; changed != old || int(offset/8) >= s.Len() {
		s.Write(int(offset/8), []byte{changed})
		s.Save()
		ctx.Notify(command.StringEvent, "setbit", args[1])
	}
	return phrase.AppendBool(dst, old&mask != 0)
}
