package lua

import (
	"math"
	"unsafe"
)

// Kind is a value's type.
type Kind uint8

// The kinds. The only userdata is [Null], and no script sees a cell.
const (
	KindNil Kind = iota
	KindBoolean
	KindString
	KindTable
	KindFunction
	KindThread
	KindUserdata
	kindCell
	KindNumber
)

// String returns the name that Lua has for it.
func (k Kind) String() string {
	return [...]string{"nil", "boolean", "string", "table", "function", "thread", "userdata", "cell", "number"}[k]
}

// Value is any value of Lua. The zero Value is nil. Go's == is right for all but numbers and strings.
//
// A number has its bits in n, and numberMark in p. Anything else has its kind in the low
// bits of n, then a string's length, and in the upper half a hash: an object's serial
// number, or that of a string's bytes, which is 0 until it is needed. Only nil and false have no p.
type Value struct {
	p unsafe.Pointer
	n uint64
}

const (
	kindBits  = 3
	kindMask  = 1<<kindBits - 1
	valueSize = 16
	// LongestString is what the bits of a length allow.
	LongestString = 1<<(32-kindBits) - 1
)

// Only the addresses of these matter.
var numberMark, otherMark byte

// The values of which there is one.
var (
	Nil   = Value{}
	False = Value{nil, uint64(KindBoolean)}
	True  = Value{unsafe.Pointer(&otherMark), uint64(KindBoolean) | 1<<32}
	// Null is the null pointer, by which cjson means JSON's null.
	Null = Value{unsafe.Pointer(&otherMark), uint64(KindUserdata)}
)

// Number returns a number.
func Number(x float64) Value { return Value{unsafe.Pointer(&numberMark), math.Float64bits(x)} }

// Int returns a number.
func Int(i int) Value { return Number(float64(i)) }

// Bool returns true or false.
func Bool(b bool) Value {
	if b {
		return True
	}
	return False
}

// String returns a string whose memory is not counted: a constant, or one that outlasts the run.
func String(text string) Value {
	if text == "" {
		return Value{unsafe.Pointer(&otherMark), uint64(KindString)}
	}
	return Value{unsafe.Pointer(unsafe.StringData(text)), uint64(KindString) | uint64(len(text))<<kindBits}
}

// Name is String for one that is often a key. If it is short, it carries its hash.
func Name(text string) Value {
	v := String(text)
	if len(text) <= LongestName {
		v.n |= uint64(hashShort(text)) << 32
	}
	return v
}

// View returns bytes as a Go string without a copy. They must not change while it is in use.
func View(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

func object(p unsafe.Pointer, kind Kind, serial uint32) Value {
	return Value{p, uint64(kind) | uint64(serial)<<32}
}

// Kind returns its type.
func (v Value) Kind() Kind {
	if v.IsNumber() {
		return KindNumber
	}
	return Kind(v.n & kindMask)
}

func (v Value) is(kind Kind) bool { return v.n&kindMask == uint64(kind) && !v.IsNumber() }

// IsNil reports whether it is nil.
func (v Value) IsNil() bool { return v.p == nil && v.n == 0 }

// IsNumber reports whether it is a number.
func (v Value) IsNumber() bool { return v.p == unsafe.Pointer(&numberMark) }

// IsString reports whether it is a string.
func (v Value) IsString() bool { return v.is(KindString) }

// IsText reports whether it is a string, or a number, which can stand for one.
func (v Value) IsText() bool { return v.IsNumber() || v.n&kindMask == uint64(KindString) }

// Truth reports whether it is neither nil nor false.
func (v Value) Truth() bool { return v.p != nil }

// Float returns the number that it has to be.
func (v Value) Float() float64 { return math.Float64frombits(v.n) }

// Text returns the string that it is, or "".
func (v Value) Text() string {
	if !v.IsString() {
		return ""
	}
	return v.text()
}

// Bytes is Text for a caller that promises not to change them.
func (v Value) Bytes() []byte {
	if !v.IsString() {
		return nil
	}
	return unsafe.Slice((*byte)(v.p), v.length())
}

// Table returns the table that it is, or nil.
func (v Value) Table() *Table {
	if !v.is(KindTable) {
		return nil
	}
	return (*Table)(v.p)
}

// Function returns the function that it is, or nil.
func (v Value) Function() *Function {
	if !v.is(KindFunction) {
		return nil
	}
	return (*Function)(v.p)
}

// Coroutine returns the coroutine that it is, or nil.
func (v Value) Coroutine() *Coroutine {
	if !v.is(KindThread) {
		return nil
	}
	return (*Coroutine)(v.p)
}

// Serial stands in for the address of a table, a function or a coroutine.
func (v Value) Serial() uint32 { return v.hash() }

func (v Value) length() int  { return int(uint32(v.n) >> kindBits) }
func (v Value) text() string { return unsafe.String((*byte)(v.p), v.length()) }
func (v Value) hash() uint32 { return uint32(v.n >> 32) }
func (v Value) cell() *cell  { return (*cell)(v.p) }

// setNumber avoids the collector's write barrier where a number replaces a number.
func (v *Value) setNumber(x float64) {
	v.n = math.Float64bits(x)
	if !v.IsNumber() {
		v.p = unsafe.Pointer(&numberMark)
	}
}
