package lua

import (
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
)

// Chunk is what the functions of one text have in common.
type Chunk struct {
	// Source is the name that it was given, and Name the form of that in messages.
	Source, Name string
	// Size is the memory of all its prototypes.
	Size int
}

// Prototype is a compiled function. It never changes.
type Prototype struct {
	Code      []op.Instruction
	Constants []Value
	Children  []*Prototype
	Captures  []Capture
	// Lines has one for each instruction.
	Lines []int32
	// Operands are in the order of their instructions.
	Operands              []Operand
	Chunk                 *Chunk
	Parameters, Registers int
	IsVararg              bool
}

// Capture says where a closure gets an upvalue: from a register, or an upvalue, of the function that makes it.
type Capture struct {
	Index     uint8
	IsUpvalue bool
}

// Operand names what an instruction finds in a register, for the sake of error messages.
type Operand struct {
	Name     string
	PC       int32
	Register uint8
	Role     Role
}

// Role is the sort of name that an operand has.
type Role uint8

// The roles.
const (
	RoleLocal Role = iota
	RoleUpvalue
	RoleGlobal
	RoleField
	RoleMethod
)

// Native is a function in Go. It finds its arguments with Arg, pushes its results and returns their number.
type Native func(s *State) int

// Function is a closure, or a Native.
type Function struct {
	prototype *Prototype
	native    Native
	upvalues  []Value
	header
}

// cell is a variable that closures share.
type cell struct {
	value Value
	header
}

const functionSize, cellSize = 48, 24

// Value returns it as a value.
func (f *Function) Value() Value { return object(unsafe.Pointer(f), KindFunction, f.serial) }

// IsNative reports whether it is written in Go.
func (f *Function) IsNative() bool { return f.native != nil }

// NewNative returns a function. It has to be told the values that it keeps, so that their memory is counted.
func (s *State) NewNative(native Native, keeps ...Value) Value {
	s.Allocate(2 * functionSize)
	return (&Function{native: native, upvalues: keeps, header: s.newHeader()}).Value()
}

// Load returns the function of a chunk that was compiled during the run.
func (s *State) Load(p *Prototype) Value {
	s.reserve(p.Chunk.Size)
	return s.newClosure(p).Value()
}

// Main returns the function of the run's own chunk, whose memory is not counted.
func (s *State) Main(p *Prototype) Value {
	s.chunk, s.main = p.Chunk, Function{prototype: p, header: s.newHeader()}
	return s.main.Value()
}

func (s *State) newClosure(p *Prototype) (f *Function) {
	n := len(p.Captures)
	s.Allocate(functionSize + n*valueSize)
	switch {
	case n == 0:
		f = new(Function)
	case n <= 2:
		both := new(struct {
			Function
			room [2]Value
		})
		f, both.upvalues = &both.Function, both.room[:n]
	case n <= 5:
		both := new(struct {
			Function
			room [5]Value
		})
		f, both.upvalues = &both.Function, both.room[:n]
	default:
		f = &Function{upvalues: make([]Value, n)}
	}
	f.prototype, f.header = p, s.newHeader()
	return f
}

func (s *State) newCell(v Value) Value {
	s.Allocate(cellSize)
	return object(unsafe.Pointer(&cell{value: v}), kindCell, 0)
}
