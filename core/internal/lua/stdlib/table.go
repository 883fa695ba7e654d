package stdlib

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
)

func openTable(s *lua.State) {
	t := s.NewLibrary("table")
	s.Register(t, "concat", concat)
	s.Register(t, "foreach", forEach)
	s.Register(t, "foreachi", forEachIndex)
	s.Register(t, "getn", func(s *lua.State) int { return s.Return(lua.Int(s.Len(s.TableArg(1)))) })
	s.Register(t, "maxn", highestIndex)
	s.Register(t, "insert", insert)
	s.Register(t, "remove", remove)
	s.Register(t, "setn", func(s *lua.State) int {
		s.TableArg(1)
		s.Fail("'setn' is obsolete")
		return 0
	})
	s.Register(t, "sort", sortTable)
}

func concat(s *lua.State) int {
	separator, t := s.OptionalText(2, ""), s.TableArg(1)
	first, last, b := s.OptionalInt(3, 1), s.OptionalInt(4, s.Len(t)), s.NewBuffer()
	for i := first; i <= last; i++ {
		v := s.At(t, i)
		if !v.IsText() {
			s.Fail("invalid value (", v.Kind().String(), ") at index ", strconv.Itoa(i), " in table for 'concat'")
		}
		if b.AddValue(v); i < last {
			b.Add(separator)
		}
		s.Charge(6)
	}
	return s.Return(b.Finish())
}

func forEach(s *lua.State) int {
	t, f := s.TableArg(1), s.FunctionArg(2)
	for key, v, next := s.Entry(t, 0); !key.IsNil(); key, v, next = s.Entry(t, next) {
		if result := s.Apply(f, key, v); !result.IsNil() {
			return s.Return(result)
		}
	}
	return 0
}

func forEachIndex(s *lua.State) int {
	t, f := s.TableArg(1), s.FunctionArg(2)
	for i := range s.Len(t) {
		if result := s.Apply(f, lua.Int(i+1), s.At(t, i+1)); !result.IsNil() {
			return s.Return(result)
		}
	}
	return 0
}

func highestIndex(s *lua.State) int {
	t, highest := s.TableArg(1), 0.0
	for key, _, next := s.Entry(t, 0); !key.IsNil(); key, _, next = s.Entry(t, next) {
		if s.Charge(3); key.IsNumber() {
			highest = max(highest, key.Float())
		}
	}
	return s.Return(lua.Number(highest))
}

func insert(s *lua.State) int {
	t := s.TableArg(1)
	at := s.Len(t) + 1
	switch end := at; s.Top() {
	case 2:
	case 3:
		for at = s.IntArg(2); end > at; end-- {
			s.SetAt(t, end, s.At(t, end-1))
			s.Charge(4)
		}
	default:
		s.Fail("wrong number of arguments to 'insert'")
	}
	s.SetAt(t, at, s.Arg(s.Top()))
	return 0
}

func remove(s *lua.State) int {
	t := s.TableArg(1)
	last := s.Len(t)
	at := s.OptionalInt(2, last)
	if at < 1 || at > last {
		return 0
	}
	for s.Push(s.At(t, at)); at < last; at++ {
		s.SetAt(t, at, s.At(t, at+1))
		s.Charge(4)
	}
	s.SetAt(t, last, lua.Nil)
	return 1
}
