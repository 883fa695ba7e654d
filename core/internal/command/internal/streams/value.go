package streams

import (
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The first byte of a value that is not a short string.
const (
	longString   = 200
	smallInteger = longString + 9
)

// valueRoom is the most that a value takes beside the bytes that were sent.
const valueRoom = 5

// Value is a field's name or its value: a string, or an integer that stands for its digits.
type Value struct {
	Bytes     []byte
	Integer   int64
	IsInteger bool
}

func valueOf(text []byte) Value {
	if len(text) > 0 && len(text) <= 20 && text[0] <= '9' {
		if n, ok := resp.ParseInt(text); ok {
			return Value{Integer: n, IsInteger: true}
		}
	}
	return Value{Bytes: text}
}

func (v *Value) append(dst []byte, rows *collection.Rows) []byte {
	switch {
	case !v.IsInteger && len(v.Bytes) < longString:
		return append(append(dst, byte(len(v.Bytes))), v.Bytes...)
	case !v.IsInteger:
		return work.Spend(rows.Spend).Append(collection.AppendUint(append(dst, longString), len(v.Bytes)), v.Bytes)
	case uint64(v.Integer) <= 0xFF-smallInteger:
		return append(dst, smallInteger+byte(v.Integer))
	}
	zigzag := uint64(v.Integer<<1 ^ v.Integer>>63)
	for dst = append(dst, byte(longString+(bits.Len64(zigzag)+7)/8)); zigzag != 0; zigzag >>= 8 {
		dst = append(dst, byte(zigzag))
	}
	return dst
}

func (v *Value) cut(data []byte) (rest []byte) {
	tag, rest := int(data[0]), data[1:]
	switch v.IsInteger = tag > longString; {
	case tag < longString:
		v.Bytes, rest = rest[:tag:tag], rest[tag:]
	case tag == longString:
		v.Bytes, rest = collection.CutBytes(rest)
	case tag >= smallInteger:
		v.Integer = int64(tag - smallInteger)
	default:
		var zigzag uint64
		for i, b := range rest[:tag-longString] {
			zigzag |= uint64(b) << (8 * i)
		}
		v.Integer, rest = int64(zigzag>>1)^-int64(zigzag&1), rest[tag-longString:]
	}
	return rest
}

func skipValues(data []byte, n int) (rest []byte) {
	for range n {
		switch tag := int(data[0]); {
		case tag < longString:
			data = data[1+tag:]
		case tag == longString:
			_, data = collection.CutBytes(data[1:])
		case tag >= smallInteger:
			data = data[1:]
		default:
			data = data[1+tag-longString:]
		}
	}
	return data
}

// inRedis returns the bytes that the value takes in one of Redis's nodes.
func (v *Value) inRedis() int {
	switch n := len(v.Bytes); {
	case v.IsInteger:
		return integerInRedis(v.Integer)
	case n < 64:
		return n + 2
	case n < 126:
		return n + 3
	default:
		return n + 4
	}
}

func integerInRedis(n int64) int {
	switch width := bits.Len64(uint64(n^n>>63)) + 1; {
	case n >= 0 && n < 128:
		return 2
	case width <= 13:
		return 3
	case width <= 32:
		return 2 + (width+7)/8
	}
	return 10
}
