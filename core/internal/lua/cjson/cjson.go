// Package cjson is the library of that name, as Redis has it.
package cjson

import (
	"math"
	"slices"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
)

// settings are those of one instance of the library. A switch is an index into switches.
type settings struct {
	convertsSparse, sparseRatio, sparseSafe int
	encodeDepth, decodeDepth, digits        int
	encodesInvalid, decodesInvalid          int
	keepsBuffer                             int
}

const off, on, asNull = 0, 1, 2

var (
	switches = []string{"off", "on", "null"}
	defaults = settings{
		sparseRatio: 2, sparseSafe: 10, encodeDepth: lua.MostNesting, decodeDepth: lua.MostNesting,
		digits: lua.Digits, decodesInvalid: on, keepsBuffer: on,
	}
)

// Open adds it to the globals. Its settings last for one run.
func Open(s *lua.State) {
	c := fill(s, s.NewLibrary("cjson"))
	s.OnReset(func() { *c = defaults })
}

func fill(s *lua.State, t *lua.Table) *settings {
	c := new(defaults)
	number := func(name string, setting *int, most int) {
		s.Register(t, name, func(s *lua.State) int {
			expectAtMost(s, 1)
			return s.Return(setNumber(s, 1, setting, 1, most))
		})
	}
	choice := func(name string, setting *int, choices int) {
		s.Register(t, name, func(s *lua.State) int {
			expectAtMost(s, 1)
			return s.Return(setSwitch(s, setting, switches[:choices]))
		})
	}
	s.Register(t, "encode", c.encode)
	s.Register(t, "decode", c.decode)
	s.Register(t, "encode_sparse_array", func(s *lua.State) int {
		expectAtMost(s, 3)
		return s.Return(setSwitch(s, &c.convertsSparse, switches[:2]),
			setNumber(s, 2, &c.sparseRatio, 0, math.MaxInt32), setNumber(s, 3, &c.sparseSafe, 0, math.MaxInt32))
	})
	number("encode_max_depth", &c.encodeDepth, math.MaxInt32)
	number("decode_max_depth", &c.decodeDepth, math.MaxInt32)
	number("encode_number_precision", &c.digits, lua.Digits)
	choice("encode_keep_buffer", &c.keepsBuffer, 2)
	choice("encode_invalid_numbers", &c.encodesInvalid, 3)
	choice("decode_invalid_numbers", &c.decodesInvalid, 2)
	s.Register(t, "new", func(s *lua.State) int {
		t := s.NewTable(0, 0)
		fill(s, t)
		return s.Return(t.Value())
	})
	s.Set(t, lua.Name("null"), lua.Null)
	s.Set(t, lua.Name("_NAME"), lua.String("cjson"))
	s.Set(t, lua.Name("_VERSION"), lua.String("2.1.0"))
	return c
}

func expectAtMost(s *lua.State, arguments int) {
	if s.Top() > arguments {
		s.FailArg(arguments+1, "found too many arguments")
	}
}

func expectOne(s *lua.State) {
	if s.Top() != 1 {
		s.FailArg(1, "expected 1 argument")
	}
}

func setNumber(s *lua.State, arg int, setting *int, least, most int) lua.Value {
	n := s.OptionalInt(arg, *setting)
	if n < least || n > most {
		s.FailArg(1, "expected integer between "+strconv.Itoa(least)+" and "+strconv.Itoa(most))
	}
	*setting = n
	return lua.Int(n)
}

func setSwitch(s *lua.State, setting *int, choices []string) lua.Value {
	switch v := s.Arg(1); v {
	case lua.Nil:
	case lua.False:
		*setting = off
	case lua.True:
		*setting = on
	default:
		name := s.TextArg(1)
		if !slices.Contains(choices, name) {
			s.FailArg(1, "invalid option '"+name[:min(len(name), 256)]+"'")
		}
		*setting = slices.Index(choices, name)
	}
	if *setting == asNull {
		return lua.String(switches[asNull])
	}
	return lua.Bool(*setting == on)
}

// isTooDeep reports whether a depth is beyond a script's own lower bound. Beyond ours the run ends.
func isTooDeep(s *lua.State, depth, most int) bool {
	if depth > lua.MostNesting {
		s.Abort(lua.TooDeep)
	}
	return depth > most
}
