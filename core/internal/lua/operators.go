package lua

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
)

var (
	nameIndex, nameNewIndex, nameCall = Name("__index"), Name("__newindex"), Name("__call")
	nameEqual, nameLess, nameAtMost   = Name("__eq"), Name("__lt"), Name("__le")
	nameNegate, nameConcat            = Name("__unm"), Name("__concat")
	// namesOfArithmetic are in the order of the operations.
	namesOfArithmetic = [...]Value{Name("__add"), Name("__sub"), Name("__mul"), Name("__div"), Name("__mod"), Name("__pow")}
)

// longestChain bounds a chain of __index or __newindex tables.
const longestChain = 100

// MetatableOf returns any value's metatable, or nil.
func (s *State) MetatableOf(v Value) *Table {
	if t := v.Table(); t != nil {
		return t.meta
	}
	if v.IsString() {
		return s.StringMetatable
	}
	return nil
}

// Metamethod returns a field of a value's metatable, or nil.
func (s *State) Metamethod(v, name Value) Value {
	if meta := s.MetatableOf(v); meta != nil {
		return s.Get(meta, name)
	}
	return Nil
}

// Index is v[key].
func (s *State) Index(v, key Value) Value { return s.index(v, key, noRegister) }

func (s *State) index(v, key Value, register int) Value {
	for range longestChain {
		t := v.Table()
		if t != nil {
			if found := s.Get(t, key); !found.IsNil() || t.meta == nil {
				return found
			}
		}
		handler := s.Metamethod(v, nameIndex)
		switch {
		case handler.IsNil() && t != nil:
			return Nil
		case handler.IsNil():
			s.failType(v, register, "index")
		case handler.Function() != nil:
			return s.Apply(handler, v, key)
		}
		v, register = handler, noRegister
	}
	s.fail("loop in gettable")
	return Nil
}

func (s *State) setIndex(target, key, v Value, register int) {
	for range longestChain {
		t, handler := target.Table(), s.Metamethod(target, nameNewIndex)
		switch {
		case t != nil && (handler.IsNil() || t.frozen || !s.Get(t, key).IsNil()):
			s.Set(t, key, v)
			return
		case handler.IsNil():
			s.failType(target, register, "index")
		case handler.Function() != nil:
			s.Apply(handler, target, key, v)
			return
		}
		target, register = handler, noRegister
	}
	s.fail("loop in settable")
}

// modulo does without math.Floor, which may be a call. It rounds the product
// by itself, or some processors would fuse that with the difference.
func modulo(a, b float64) float64 {
	floor := a / b
	if floor < 1<<53 && floor > -1<<53 && floor != 0 {
		quotient := floor
		if floor = float64(int64(quotient)); floor > quotient {
			floor--
		}
	}
	return a - float64(floor*b)
}

// Pow is a^b. Go's is off by a bit for large powers of ten, which scripts use to round.
func Pow(a, b float64) float64 {
	if a == 10 && b >= 0 && b <= 31 && b == math.Floor(b) {
		return math.Pow10(int(b))
	}
	return math.Pow(a, b)
}

func (s *State) arithmetic(code op.Code, a, b Value, registerA, registerB int) Value {
	x, isNumberA := s.ToNumber(a)
	y, isNumberB := s.ToNumber(b)
	if isNumberA && isNumberB {
		switch code {
		case op.Add:
			return Number(x + y)
		case op.Subtract:
			return Number(x - y)
		case op.Multiply:
			return Number(x * y)
		case op.Divide:
			return Number(x / y)
		case op.Modulo:
			return Number(modulo(x, y))
		case op.Power:
			s.Charge(50)
			return Number(Pow(x, y))
		}
		return Number(-x)
	}
	name := nameNegate
	if code != op.Negate {
		name = namesOfArithmetic[code-op.Add]
	}
	handler := s.eitherMetamethod(a, b, name)
	if handler.IsNil() {
		if isNumberA {
			a, registerA = b, registerB
		}
		s.failType(a, registerA, "perform arithmetic on")
	}
	return s.Apply(handler, a, b)
}

func (s *State) eitherMetamethod(a, b, name Value) Value {
	if handler := s.Metamethod(a, name); !handler.IsNil() {
		return handler
	}
	return s.Metamethod(b, name)
}

// sharedMetamethod returns one that both values have, or nil.
func (s *State) sharedMetamethod(a, b, name Value) Value {
	if handler := s.Metamethod(a, name); !handler.IsNil() && s.RawEqual(handler, s.Metamethod(b, name)) {
		return handler
	}
	return Nil
}

// RawEqual is == without metamethods.
func (s *State) RawEqual(a, b Value) bool {
	switch {
	case a.IsNumber():
		return b.IsNumber() && a.Float() == b.Float()
	case a.IsString():
		return b.IsString() && a.length() == b.length() && s.sameText(a, b)
	}
	return a == b
}

func (s *State) equal(a, b Value) bool {
	if a.Table() == nil || b.Table() == nil || a == b {
		return s.RawEqual(a, b)
	}
	handler := s.sharedMetamethod(a, b, nameEqual)
	return !handler.IsNil() && s.Apply(handler, a, b).Truth()
}

// Less is a < b.
func (s *State) Less(a, b Value) bool {
	switch {
	case a.IsNumber() && b.IsNumber():
		return a.Float() < b.Float()
	case a.IsString() && b.IsString():
		return s.compareText(a.text(), b.text()) < 0
	}
	handler := s.sharedMetamethod(a, b, nameLess)
	if handler.IsNil() {
		s.failOrder(a, b)
	}
	return s.Apply(handler, a, b).Truth()
}

func (s *State) atMost(a, b Value) bool {
	switch {
	case a.IsNumber() && b.IsNumber():
		return a.Float() <= b.Float()
	case a.IsString() && b.IsString():
		return s.compareText(a.text(), b.text()) <= 0
	}
	if handler := s.sharedMetamethod(a, b, nameAtMost); !handler.IsNil() {
		return s.Apply(handler, a, b).Truth()
	}
	if s.sharedMetamethod(a, b, nameLess).IsNil() {
		s.failOrder(a, b)
	}
	return !s.Less(b, a)
}

func (s *State) failOrder(a, b Value) {
	if a.Kind() == b.Kind() {
		s.fail("attempt to compare two ", a.Kind().String(), " values")
	}
	s.fail("attempt to compare ", a.Kind().String(), " with ", b.Kind().String())
}

// concat joins some registers from the right, and uses them up.
func (s *State) concat(first, last int) Value {
	for last > first {
		values := s.stack[s.base:]
		a, b, start := values[last-1], values[last], last-1
		var joined Value
		if a.IsText() && b.IsText() {
			for start > first && values[start-1].IsText() {
				start--
			}
			joined = s.join(values[start : last+1])
		} else if handler := s.eitherMetamethod(a, b, nameConcat); !handler.IsNil() {
			joined = s.Apply(handler, a, b)
		} else if a.IsText() {
			s.failType(b, last, "concatenate")
		} else {
			s.failType(a, start, "concatenate")
		}
		s.stack[s.base+start], last = joined, start
	}
	return s.stack[s.base+first]
}

func (s *State) join(parts []Value) Value {
	length, numbers := 0, 0
	for _, v := range parts {
		if v.IsNumber() {
			numbers++
		} else if length += v.length(); length > LongestString {
			s.abortForMemory()
		}
	}
	if numbers > 0 {
		b := s.NewBuffer()
		b.Grow(length + 32*numbers)
		for _, v := range parts {
			b.AddValue(v)
		}
		return b.Finish()
	}
	data := s.newBytes(length)
	for _, v := range parts {
		data = s.Append(data, v.text())
	}
	return String(View(data))
}
