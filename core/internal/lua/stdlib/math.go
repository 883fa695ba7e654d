package stdlib

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
)

func openMath(s *lua.State, common *Random) {
	const radiansPerDegree = math.Pi / 180
	t := s.NewLibrary("math")
	unary := func(name string, cost time.Duration, f func(float64) float64) {
		s.Register(t, name, func(s *lua.State) int {
			s.Charge(cost)
			return s.Return(lua.Number(f(s.NumberArg(1))))
		})
	}
	binary := func(name string, f func(x, y float64) float64) {
		s.Register(t, name, func(s *lua.State) int {
			s.Charge(50)
			return s.Return(lua.Number(f(s.NumberArg(1), s.NumberArg(2))))
		})
	}
	unary("abs", 5, math.Abs)
	unary("acos", 25, math.Acos)
	unary("asin", 25, math.Asin)
	unary("atan", 25, math.Atan)
	unary("ceil", 5, math.Ceil)
	unary("cos", 25, math.Cos)
	unary("cosh", 25, math.Cosh)
	unary("deg", 5, func(x float64) float64 { return x / radiansPerDegree })
	unary("exp", 25, math.Exp)
	unary("floor", 5, math.Floor)
	unary("log", 25, math.Log)
	unary("log10", 40, log10)
	unary("rad", 5, func(x float64) float64 { return x * radiansPerDegree })
	unary("sin", 25, math.Sin)
	unary("sinh", 25, math.Sinh)
	unary("sqrt", 5, math.Sqrt)
	unary("tan", 25, math.Tan)
	unary("tanh", 25, math.Tanh)
	binary("atan2", math.Atan2)
	binary("pow", lua.Pow)
	s.Register(t, "fmod", remainder)
	s.Register(t, "mod", remainder)
	s.Register(t, "frexp", func(s *lua.State) int {
		fraction, exponent := math.Frexp(s.NumberArg(1))
		return s.Return(lua.Number(fraction), lua.Int(exponent))
	})
	s.Register(t, "ldexp", func(s *lua.State) int { return s.Return(lua.Number(math.Ldexp(s.NumberArg(1), s.IntArg(2)))) })
	s.Register(t, "max", func(s *lua.State) int { return extreme(s, 1) })
	s.Register(t, "min", func(s *lua.State) int { return extreme(s, -1) })
	s.Register(t, "modf", split)
	s.Set(t, lua.Name("huge"), lua.Number(math.Inf(1)))
	s.Set(t, lua.Name("pi"), lua.Number(math.Pi))

	var own Random
	random := common
	s.Register(t, "random", func(s *lua.State) int { return draw(s, random.next()) })
	s.Register(t, "randomseed", func(s *lua.State) int {
		own.Seed(uint64(uint32(numeral.Truncate(s.NumberArg(1)))))
		random = &own
		return 0
	})
	s.OnReset(func() { random = common })
}

// log10 is exact for the powers of ten, which Go's is not.
func log10(x float64) float64 {
	y := math.Log10(x)
	if whole := math.Round(y); math.Abs(whole) < 32 && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

func remainder(s *lua.State) int {
	x, y := s.NumberArg(1), s.NumberArg(2)
	if x > 0 && y >= 1 && numeral.IsShortInteger(x) && numeral.IsShortInteger(y) {
		return s.Return(lua.Number(float64(int64(x) % int64(y))))
	}
	// Go takes a round for each bit of the quotient.
	_, high := math.Frexp(x)
	_, low := math.Frexp(y)
	s.Charge(time.Duration(20 + 10*max(high-low, 0)))
	return s.Return(lua.Number(math.Mod(x, y)))
}

func split(s *lua.State) int {
	whole, fraction := math.Modf(s.NumberArg(1))
	if math.IsInf(whole, 0) {
		fraction = math.Copysign(0, whole)
	}
	return s.Return(lua.Number(whole), lua.Number(fraction))
}

func extreme(s *lua.State, sign float64) int {
	best := s.NumberArg(1)
	for i := 2; i <= s.Top(); i++ {
		if x := s.NumberArg(i); sign*x > sign*best {
			best = x
		}
		s.Charge(5)
	}
	return s.Return(lua.Number(best))
}

// Random is the generator of POSIX's lrand48, which Redis uses. The zero Random starts where that does.
type Random struct{ fromStart uint64 }

const randomStart = 0x1234_abcd_330e

// Seed is srand48, of whose argument 32 bits count.
func (r *Random) Seed(seed uint64) { r.fromStart = seed<<16 | 0x330e ^ randomStart }

// next returns a number from 0 up to, but without, 1.
func (r *Random) next() float64 {
	x := ((r.fromStart^randomStart)*0x5_deec_e66d + 11) & (1<<48 - 1)
	r.fromStart = x ^ randomStart
	return float64(x>>17%math.MaxInt32) / math.MaxInt32
}

func draw(s *lua.State, r float64) int {
	bound := func(i int) int32 { return int32(numeral.Truncate(s.NumberArg(i))) }
	low := int32(1)
	switch s.Top() {
	case 0:
		return s.Return(lua.Number(r))
	case 1:
	case 2:
		low = bound(1)
	default:
		s.Fail("wrong number of arguments")
	}
	high := bound(s.Top())
	if low > high {
		s.FailArg(s.Top(), "interval is empty")
	}
	return s.Return(lua.Number(math.Floor(r*(float64(high)-float64(low)+1)) + float64(low)))
}
