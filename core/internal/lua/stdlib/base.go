// Package stdlib has the libraries of Lua 5.1 that touch nothing outside a run: base, coroutine, string, table and math.
package stdlib

import (
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/compile"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
	"github.com/hashmask-kv/hashmask/core/internal/lua/syntax"
)

var nameMetatable, nameToString = lua.Name("__metatable"), lua.Name("__tostring")

// Open adds them to the globals. Until a run seeds math.random, it draws from a sequence that runs have in common.
func Open(s *lua.State, common *Random) {
	openBase(s)
	openCoroutine(s)
	openString(s)
	openTable(s)
	openMath(s, common)
}

func openBase(s *lua.State) {
	g := s.Globals
	s.Set(g, lua.Name("_G"), g.Value())
	s.Set(g, lua.Name("_VERSION"), lua.String("Lua 5.1"))
	s.Register(g, "assert", assert)
	s.Register(g, "collectgarbage", collectGarbage)
	s.Register(g, "error", raise)
	s.Register(g, "gcinfo", func(s *lua.State) int { return s.Return(lua.Int(s.Memory() >> 10)) })
	s.Register(g, "getmetatable", getMetatable)
	s.Register(g, "load", load)
	s.Register(g, "loadstring", func(s *lua.State) int { return loadText(s, s.TextArg(1), s.OptionalText(2, s.TextArg(1))) })
	s.Register(g, "pcall", PCall)
	s.Register(g, "rawequal", func(s *lua.State) int { return s.Return(lua.Bool(s.RawEqual(s.AnyArg(1), s.AnyArg(2)))) })
	s.Register(g, "rawget", func(s *lua.State) int { return s.Return(s.Get(s.TableArg(1), s.AnyArg(2))) })
	s.Register(g, "rawset", rawSet)
	s.Register(g, "select", selectFrom)
	s.Register(g, "setmetatable", setMetatable)
	s.Register(g, "tonumber", toNumber)
	s.Register(g, "tostring", func(s *lua.State) int { return s.Return(ToString(s, s.AnyArg(1))) })
	s.Register(g, "type", typeOf())
	s.Register(g, "unpack", unpack)
	s.Register(g, "xpcall", xpcall)

	s.Next, s.NextIndex = s.NewNative(next).Function(), s.NewNative(nextIndex).Function()
	s.Set(g, lua.Name("next"), s.Next.Value())
	s.Register(g, "pairs", func(s *lua.State) int { return s.Return(s.Next.Value(), s.TableArg(1).Value(), lua.Nil) })
	s.Register(g, "ipairs", func(s *lua.State) int { return s.Return(s.NextIndex.Value(), s.TableArg(1).Value(), lua.Int(0)) })
}

func typeOf() lua.Native {
	var names [lua.KindNumber + 1]lua.Value
	for kind := range names {
		names[kind] = lua.Name(lua.Kind(kind).String())
	}
	return func(s *lua.State) int { return s.Return(names[s.AnyArg(1).Kind()]) }
}

func assert(s *lua.State) int {
	if !s.AnyArg(1).Truth() {
		s.Fail(s.OptionalText(2, "assertion failed!"))
	}
	return s.Top()
}

func collectGarbage(s *lua.State) int {
	switch option := s.OptionalText(1, "collect"); option {
	case "count":
		return s.Return(lua.Number(float64(s.Memory()) / 1024))
	case "collect":
		s.Collect(0)
	case "step":
		return s.Return(lua.True)
	case "setpause", "setstepmul":
		return s.Return(lua.Int(200))
	case "stop", "restart":
	default:
		s.FailArg(1, "invalid option '"+option[:min(len(option), 256)]+"'")
	}
	return s.Return(lua.Int(0))
}

func raise(s *lua.State) int {
	v, level := s.Arg(1), s.OptionalInt(2, 1)
	if v.IsText() && level > 0 {
		v = located(s, level, v)
	}
	s.Raise(v)
	return 0
}

func located(s *lua.State, level int, message lua.Value) lua.Value {
	b := s.NewBuffer()
	b.Add(s.Where(level))
	b.AddValue(message)
	return b.Finish()
}

func getMetatable(s *lua.State) int {
	meta := s.MetatableOf(s.AnyArg(1))
	if meta == nil {
		return s.Return(lua.Nil)
	}
	if shown := s.Get(meta, nameMetatable); !shown.IsNil() {
		return s.Return(shown)
	}
	return s.Return(meta.Value())
}

func setMetatable(s *lua.State) int {
	t, meta := s.TableArg(1), s.Arg(2)
	if s.Top() < 2 || !meta.IsNil() && meta.Table() == nil {
		s.FailArg(2, "nil or table expected")
	}
	if !s.Metamethod(t.Value(), nameMetatable).IsNil() {
		s.Fail("cannot change a protected metatable")
	}
	s.SetMetatable(t, meta.Table())
	return s.Return(t.Value())
}

func load(s *lua.State) int {
	name, reader := s.OptionalText(2, "=(load)"), s.FunctionArg(1)
	var source lua.Value
	ok := s.Protect(s.Top(), func() {
		b := s.NewBuffer()
		for b.Len() <= syntax.LongestSource {
			piece := s.Apply(reader)
			if piece.IsNil() || piece.IsString() && piece.Text() == "" {
				break
			}
			if !piece.IsText() {
				s.Fail("reader function must return a string")
			}
			b.AddValue(piece)
		}
		source = b.Finish()
	}, nil)
	if !ok {
		return s.Return(lua.Nil, s.Pop())
	}
	return loadText(s, source.Text(), name)
}

// loadText takes bytecode for text, and so refuses it.
func loadText(s *lua.State, source, name string) int {
	p, failure := compile.Text(source, name, s.Charge)
	switch {
	case failure == nil:
		return s.Return(s.Load(p))
	case failure.IsTooDeep:
		s.Abort(lua.TooDeep)
	}
	return s.Return(lua.Nil, s.NewString(failure.Message))
}

// PCall is pcall.
func PCall(s *lua.State) int {
	s.AnyArg(1)
	s.Insert(1, lua.Nil)
	return callProtected(s, nil)
}

func xpcall(s *lua.State) int {
	handler := s.AnyArg(2)
	s.SetTop(1)
	s.Insert(1, handler)
	return callProtected(s, func(thrown lua.Value) lua.Value { return s.Apply(handler, thrown) })
}

// callProtected calls the second value. The first is the handler, which stays there so that its memory is counted.
func callProtected(s *lua.State, handler func(lua.Value) lua.Value) int {
	s.Charge(20)
	s.SetArg(1, lua.Bool(s.Protect(1, func() { s.Call(s.Top()-2, lua.All) }, handler)))
	return s.Top()
}

func rawSet(s *lua.State) int {
	s.Set(s.TableArg(1), s.AnyArg(2), s.AnyArg(3))
	return s.Return(s.Arg(1))
}

func selectFrom(s *lua.State) int {
	if strings.HasPrefix(s.Arg(1).Text(), "#") {
		return s.Return(lua.Int(s.Top() - 1))
	}
	i := s.IntArg(1)
	if i < 0 {
		i += s.Top()
	}
	if i < 1 {
		s.FailArg(1, "index out of range")
	}
	return max(s.Top()-i, 0)
}

func toNumber(s *lua.State) int {
	base := s.OptionalInt(2, 10)
	if base == 10 {
		if x, ok := s.ToNumber(s.AnyArg(1)); ok {
			return s.Return(lua.Number(x))
		}
		return s.Return(lua.Nil)
	}
	text := s.TextArg(1)
	if base < 2 || base > 36 {
		s.FailArg(2, "base out of range")
	}
	if len(text) > numeral.Longest {
		return s.Return(lua.Nil)
	}
	s.Charge(time.Duration(40 + 4*len(text)))
	// This is strtoul, which wraps a negative number around.
	text, isNegative := strings.CutPrefix(strings.Trim(text, " \t\n\v\f\r"), "-")
	if !isNegative {
		text = strings.TrimPrefix(text, "+")
	}
	if base == 16 && len(text) > 2 && strings.EqualFold(text[:2], "0x") {
		text = text[2:]
	}
	if text == "" || strings.ContainsFunc(text, func(c rune) bool { return c > 'z' || numeral.Digit(byte(c)) >= base }) {
		return s.Return(lua.Nil)
	}
	n, overflow := strconv.ParseUint(text, base, 64)
	if isNegative && overflow == nil {
		n = -n
	}
	return s.Return(lua.Number(float64(n)))
}

// ToString is tostring.
func ToString(s *lua.State, v lua.Value) lua.Value {
	if handler := s.Metamethod(v, nameToString); !handler.IsNil() {
		return s.Apply(handler, v)
	}
	switch v.Kind() {
	case lua.KindString:
		return v
	case lua.KindNumber:
		text, _ := s.ToText(v)
		return lua.String(text)
	case lua.KindNil:
		return lua.String("nil")
	case lua.KindBoolean:
		return lua.String(strconv.FormatBool(v.Truth()))
	case lua.KindUserdata:
		return lua.String("userdata: (nil)")
	}
	s.Charge(80)
	return s.NewString(v.Kind().String() + ": 0x" + strconv.FormatUint(1<<32|uint64(v.Serial()), 16)[1:])
}

func unpack(s *lua.State) int {
	t, first := s.TableArg(1), s.OptionalInt(2, 1)
	last := s.OptionalInt(3, s.Len(t))
	if s.Top()+last-first >= lua.MostResults {
		s.Fail("too many results to unpack")
	}
	for i := first; i <= last; i++ {
		s.Push(s.At(t, i))
		s.Charge(4)
	}
	return max(last-first+1, 0)
}

func next(s *lua.State) int {
	t := s.TableArg(1)
	key, v, _ := s.Entry(t, s.After(t, s.Arg(2)))
	if key.IsNil() {
		return s.Return(lua.Nil)
	}
	return s.Return(key, v)
}

func nextIndex(s *lua.State) int {
	i := s.IntArg(2) + 1
	if v := s.At(s.TableArg(1), i); !v.IsNil() {
		return s.Return(lua.Int(i), v)
	}
	return 0
}
