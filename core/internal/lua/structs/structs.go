// Package structs is the library struct, which packs values as C lays them out on amd64.
package structs

import (
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
	"github.com/hashmask-kv/hashmask/core/internal/lua/pattern"
)

// Open adds it to the globals.
func Open(s *lua.State) {
	t := s.NewLibrary("struct")
	s.Register(t, "pack", pack)
	s.Register(t, "unpack", unpack)
	s.Register(t, "size", size)
}

// layout reads a format, one field at a time.
type layout struct {
	s           *lua.State
	rest        string
	isBigEndian bool
	alignment   int
	// option and size are those of the current field.
	option byte
	size   int
}

func newLayout(s *lua.State) layout { return layout{s: s, rest: s.TextArg(1), alignment: 1} }

func (l *layout) number(otherwise int) (n int) {
	if l.rest == "" || l.rest[0]-'0' > 9 {
		return otherwise
	}
	for ; l.rest != "" && l.rest[0]-'0' <= 9; l.rest = l.rest[1:] {
		digit := int(l.rest[0] - '0')
		if l.s.Charge(3); n > (math.MaxInt32-digit)/10 {
			l.s.Fail("integral size overflow")
		}
		n = 10*n + digit
	}
	return n
}

// next goes to the following field, and reports whether there is one.
func (l *layout) next() bool {
	for l.rest != "" && l.rest[0] != 0 {
		l.s.Charge(15)
		switch l.option, l.rest, l.size = l.rest[0], l.rest[1:], 0; l.option {
		case ' ':
			continue
		case '<', '>':
			l.isBigEndian = l.option == '>'
			continue
		case '!':
			if l.alignment = l.number(8); l.alignment == 0 || l.alignment&(l.alignment-1) != 0 {
				l.s.Fail("alignment ", strconv.Itoa(l.alignment), " is not a power of 2")
			}
			continue
		case 'b', 'B', 'x':
			l.size = 1
		case 'h', 'H':
			l.size = 2
		case 'f':
			l.size = 4
		case 'l', 'L', 'T', 'd':
			l.size = 8
		case 'i', 'I':
			if l.size = l.number(4); l.size > 32 {
				l.s.Fail("integral size ", strconv.Itoa(l.size), " is larger than limit of 32")
			}
		case 'c':
			l.size = l.number(1)
		case 's':
		default:
			l.s.FailArg(1, "invalid format option '"+string([]byte{l.option})+"'")
		}
		return true
	}
	return false
}

// padding returns the bytes before the current field, if it would start at an offset.
func (l *layout) padding(offset int) int {
	if l.size == 0 || l.option == 'c' {
		return 0
	}
	unit := min(l.size, l.alignment)
	return (unit - offset&(unit-1)) & (unit - 1)
}

// shift returns the place in a number of the field's i-th byte.
func (l *layout) shift(i int) int {
	if l.isBigEndian {
		i = l.size - 1 - i
	}
	return 8 * i
}

func pack(s *lua.State) int {
	l, b, arg := newLayout(s), s.NewBuffer(), 1
	s.Push(lua.Nil)
	for l.next() {
		for range l.padding(b.Len()) {
			b.AddByte(0)
		}
		if l.option == 'x' {
			b.AddByte(0)
			continue
		}
		if arg++; l.option != 'c' && l.option != 's' {
			l.packNumber(b, numeral.Canonical(s.NumberArg(arg)))
			continue
		}
		text := s.TextArg(arg)
		if len(text) < l.size {
			s.FailArg(arg+1, "string too short")
		}
		if l.size > 0 {
			text = text[:l.size]
		}
		if b.Add(text); l.option == 's' {
			b.AddByte(0)
		}
	}
	return s.Return(b.Finish())
}

func (l *layout) packNumber(b *lua.Buffer, x float64) {
	bits := numeral.Unsigned(x)
	switch l.option {
	case 'f':
		bits = uint64(math.Float32bits(float32(x)))
	case 'd':
		bits = math.Float64bits(x)
	}
	for i := range l.size {
		b.AddByte(byte(bits >> l.shift(i)))
	}
}

func unpack(s *lua.State) int {
	l, data, at := newLayout(s), s.TextArg(2), s.OptionalInt(3, 1)-1
	if at < 0 {
		s.FailArg(3, "offset must be 1 or greater")
	}
	before := s.Top()
	for ; l.next(); at += l.size {
		if at += l.padding(at); at > len(data)-l.size {
			s.FailArg(2, "data string too short")
		}
		if s.Top()+2 > lua.MostResults {
			s.Fail("stack overflow (too many results)")
		}
		switch l.option {
		case 'x':
		case 'c':
			if l.size == 0 {
				l.size = takeSize(s, before, len(data)-at)
			}
			s.Push(s.NewString(data[at : at+l.size]))
		case 's':
			if l.size = pattern.Index(s, data[at:], "\x00") + 1; l.size == 0 {
				s.Fail("unfinished string in data")
			}
			s.Push(s.NewString(data[at : at+l.size-1]))
		default:
			s.Push(lua.Number(l.unpackNumber(data[at:])))
		}
	}
	s.Push(lua.Int(at + 1))
	return s.Top() - before
}

// takeSize takes the last result for the size of a string.
func takeSize(s *lua.State, arguments, most int) int {
	x, ok := s.ToNumber(s.Arg(s.Top()))
	if !ok || s.Top() == arguments {
		s.Fail("format 'c0' needs a previous size")
	}
	s.Pop()
	if numeral.Unsigned(x) > uint64(most) {
		s.FailArg(2, "data string too short")
	}
	return int(numeral.Unsigned(x))
}

func (l *layout) unpackNumber(data string) float64 {
	var bits uint64
	for i := range l.size {
		bits |= uint64(data[i]) << l.shift(i)
	}
	switch {
	case l.option == 'f':
		return float64(math.Float32frombits(uint32(bits)))
	case l.option == 'd':
		return math.Float64frombits(bits)
	case l.option < 'a':
		return float64(bits)
	}
	unused := max(64-8*l.size, 0)
	return float64(int64(bits) << unused >> unused)
}

func size(s *lua.State) int {
	total := 0
	for l := newLayout(s); l.next(); total += l.padding(total) + l.size {
		if l.option == 's' {
			s.FailArg(1, "option 's' has no fixed size")
		}
		if l.option == 'c' && l.size == 0 {
			s.FailArg(1, "option 'c0' has no fixed size")
		}
	}
	return s.Return(lua.Int(total))
}
