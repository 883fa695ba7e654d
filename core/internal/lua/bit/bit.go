// Package bit is the library of that name: operations on 32 bits, with signed results.
package bit

import (
	"math"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
)

// Open adds it to the globals.
func Open(s *lua.State) {
	t := s.NewLibrary("bit")
	unary := func(name string, f func(uint32) uint32) {
		s.Register(t, name, func(s *lua.State) int { return result(s, f(arg(s, 1))) })
	}
	shift := func(name string, f func(x uint32, by int) uint32) {
		s.Register(t, name, func(s *lua.State) int { return result(s, f(arg(s, 1), int(arg(s, 2)&31))) })
	}
	fold := func(name string, f func(x, y uint32) uint32) {
		s.Register(t, name, func(s *lua.State) int {
			x := arg(s, 1)
			for i := s.Top(); i > 1; i-- {
				x = f(x, arg(s, i))
			}
			return result(s, x)
		})
	}
	unary("tobit", func(x uint32) uint32 { return x })
	unary("bnot", func(x uint32) uint32 { return ^x })
	unary("bswap", bits.ReverseBytes32)
	fold("band", func(x, y uint32) uint32 { return x & y })
	fold("bor", func(x, y uint32) uint32 { return x | y })
	fold("bxor", func(x, y uint32) uint32 { return x ^ y })
	shift("lshift", func(x uint32, by int) uint32 { return x << by })
	shift("rshift", func(x uint32, by int) uint32 { return x >> by })
	shift("arshift", func(x uint32, by int) uint32 { return uint32(int32(x) >> by) })
	shift("rol", bits.RotateLeft32)
	shift("ror", func(x uint32, by int) uint32 { return bits.RotateLeft32(x, -by) })
	s.Register(t, "tohex", toHex)
}

// arg rounds by an addition that leaves the integer in the low bits.
func arg(s *lua.State, i int) uint32 {
	s.Charge(5)
	return uint32(math.Float64bits(numeral.Canonical(s.NumberArg(i) + (1<<52 + 1<<51))))
}

func result(s *lua.State, x uint32) int { return s.Return(lua.Int(int(int32(x)))) }

func toHex(s *lua.State) int {
	x, length, digits := arg(s, 1), int64(8), "0123456789abcdef"
	if s.Top() > 1 {
		length = int64(int32(arg(s, 2)))
	}
	if length < 0 {
		length, digits = -length, "0123456789ABCDEF"
	}
	b := s.NewBuffer()
	for i := min(length, 8) - 1; i >= 0; i-- {
		b.AddByte(digits[x>>(4*i)&15])
	}
	return s.Return(b.Finish())
}
