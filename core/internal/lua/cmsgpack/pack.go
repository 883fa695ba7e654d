// Package cmsgpack is the library of that name, for the part of MessagePack that Redis knows.
package cmsgpack

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
)

// The first bytes of values. Where a type has several widths, each next byte stands for twice the width.
const (
	tagSmallMap, tagSmallArray, tagSmallString = 0x80, 0x90, 0xa0
	tagNil, tagFalse, tagTrue                  = 0xc0, 0xc2, 0xc3
	tagFloat32, tagFloat64                     = 0xca, 0xcb
	tagUint8, tagInt8, tagString8              = 0xcc, 0xd0, 0xd9
	tagArray16, tagMap16, tagSmallNegative     = 0xdc, 0xde, 0xe0
)

// deepestTable is the nesting from which on a table is packed as nil.
const deepestTable = 16

// Open adds it to the globals.
func Open(s *lua.State) {
	t := s.NewLibrary("cmsgpack")
	s.Register(t, "pack", pack)
	s.Register(t, "unpack", func(s *lua.State) int { return unpack(s, 0, 0) })
	s.Register(t, "unpack_one", func(s *lua.State) int { return unpack(s, 1, s.OptionalInt(2, 0)) })
	s.Register(t, "unpack_limit", func(s *lua.State) int { return unpack(s, s.IntArg(2), s.OptionalInt(3, 0)) })
	s.Set(t, lua.Name("_NAME"), lua.String("cmsgpack"))
	s.Set(t, lua.Name("_VERSION"), lua.String("lua-cmsgpack 0.4.0"))
}

type packer struct {
	s *lua.State
	*lua.Buffer
}

func pack(s *lua.State) int {
	if s.Top() == 0 {
		s.FailArg(0, "MessagePack pack needs input.")
	}
	p := packer{s, s.NewBuffer()}
	for i := 1; i <= s.Top(); i++ {
		p.value(s.Arg(i), 0)
	}
	return s.Return(p.Finish())
}

func (p packer) tagged(tag byte, n uint64, width int) {
	p.AddByte(tag)
	for i := width - 1; i >= 0; i-- {
		p.AddByte(byte(n >> (8 * i)))
	}
}

// narrowest writes a number in the first width that holds it, starting from that of a tag.
func (p packer) narrowest(tag byte, width int, n uint64) {
	for width < 8 && n>>(8*width) != 0 {
		tag, width = tag+1, 2*width
	}
	p.tagged(tag, n, width)
}

// counted writes a count that goes into a tag of its own if it is below a bound.
func (p packer) counted(n, bound int, small, tag byte, width int) {
	if n < bound {
		p.AddByte(small | byte(n))
	} else {
		p.narrowest(tag, width, uint64(n))
	}
}

func (p packer) value(v lua.Value, depth int) {
	switch p.s.Charge(10); {
	case v.IsNumber():
		p.number(numeral.Canonical(v.Float()))
	case v.IsString():
		p.counted(len(v.Text()), 32, tagSmallString, tagString8, 1)
		p.Add(v.Text())
	case v == lua.True:
		p.AddByte(tagTrue)
	case v == lua.False:
		p.AddByte(tagFalse)
	case v.Table() != nil && depth < deepestTable:
		p.table(v.Table(), depth+1)
	default:
		p.AddByte(tagNil)
	}
}

func (p packer) number(x float64) {
	switch n := numeral.Truncate(x); {
	case float64(n) != x && float64(float32(x)) == x:
		p.tagged(tagFloat32, uint64(math.Float32bits(float32(x))), 4)
	case float64(n) != x:
		p.tagged(tagFloat64, math.Float64bits(x), 8)
	case n >= -32 && n < 128:
		p.AddByte(byte(n))
	case n > 0:
		p.narrowest(tagUint8, 1, uint64(n))
	default:
		tag, width := byte(tagInt8), 1
		for n>>(8*width-1) != -1 {
			tag, width = tag+1, 2*width
		}
		p.tagged(tag, uint64(n), width)
	}
}

func (p packer) table(t *lua.Table, depth int) {
	count, highest, isList := 0, 0.0, true
	for key, _, next := p.s.Entry(t, 0); !key.IsNil(); key, _, next = p.s.Entry(t, next) {
		x := key.Float()
		count, highest, isList = count+1, max(highest, x), isList && key.IsNumber() && x >= 1 && x == math.Floor(x)
		p.s.Charge(5)
	}
	if isList && highest == float64(count) {
		p.counted(count, 16, tagSmallArray, tagArray16, 2)
		for i := range count {
			p.value(p.s.At(t, i+1), depth)
		}
		return
	}
	p.counted(count, 16, tagSmallMap, tagMap16, 2)
	for key, v, next := p.s.Entry(t, 0); !key.IsNil(); key, v, next = p.s.Entry(t, next) {
		p.value(key, depth)
		p.value(v, depth)
	}
}
