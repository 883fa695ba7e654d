package lua

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
)

// Register adds a function to a table.
func (s *State) Register(t *Table, name string, native Native) {
	s.Set(t, Name(name), s.NewNative(native))
}

// NewLibrary returns a new global table.
func (s *State) NewLibrary(name string) *Table {
	t := s.NewTable(0, 0)
	s.Set(s.Globals, Name(name), t.Value())
	return t
}

// FailArgType raises the error of an argument that is not what was expected.
func (s *State) FailArgType(i int, expected string) {
	got := "no value"
	if i <= s.Top() {
		got = s.Arg(i).Kind().String()
	}
	s.FailArg(i, expected+" expected, got "+got)
}

// AnyArg returns an argument that has to be there.
func (s *State) AnyArg(i int) Value {
	if i > s.Top() {
		s.FailArg(i, "value expected")
	}
	return s.Arg(i)
}

// TableArg returns an argument that has to be a table.
func (s *State) TableArg(i int) *Table {
	t := s.Arg(i).Table()
	if t == nil {
		s.FailArgType(i, "table")
	}
	return t
}

// FunctionArg returns an argument that has to be a function.
func (s *State) FunctionArg(i int) Value {
	if s.Arg(i).Function() == nil {
		s.FailArgType(i, "function")
	}
	return s.Arg(i)
}

// NumberArg returns an argument that has to be a number, or to spell one.
func (s *State) NumberArg(i int) float64 {
	if v := s.Arg(i); v.IsNumber() {
		return v.Float()
	}
	x, ok := s.ToNumber(s.Arg(i))
	if !ok {
		s.FailArgType(i, "number")
	}
	return x
}

// IntArg is NumberArg without the fraction. It is kept within C's int, and so that sums cannot overflow.
func (s *State) IntArg(i int) int {
	const most = min(math.MaxInt32, math.MaxInt/2)
	return int(min(max(numeral.Truncate(s.NumberArg(i)), -most), most))
}

// OptionalInt is IntArg for one that may be nil or absent.
func (s *State) OptionalInt(i, otherwise int) int {
	if s.Arg(i).IsNil() {
		return otherwise
	}
	return s.IntArg(i)
}

// TextArg returns an argument that has to be a string or a number.
func (s *State) TextArg(i int) string {
	if v := s.Arg(i); v.IsString() {
		return v.text()
	}
	text, ok := s.ToText(s.Arg(i))
	if !ok {
		s.FailArgType(i, "string")
	}
	return text
}

// OptionalText is TextArg for one that may be nil or absent.
func (s *State) OptionalText(i int, otherwise string) string {
	if s.Arg(i).IsNil() {
		return otherwise
	}
	return s.TextArg(i)
}
