// Package op is the instruction set that the compiler and the virtual machine share.
package op

// Instruction is one step. A, B and C are mostly registers, and D a constant or a jump's distance.
type Instruction struct {
	Code    Code
	A, B, C uint8
	D       int32
}

// Code is an operation. Below, R is a register, K a constant and U an upvalue.
// A count of values is stored plus one, and 0 stands for all up to the stack's top.
type Code uint8

// The operations. A variable that is both captured and assigned lives in a cell. Any
// other is copied into the closures that use it.
const (
	Move           Code = iota // R[A] = R[B]
	Constant                   // R[A] = K[D]
	Nil                        // B registers from R[A] = nil
	Upvalue                    // R[A] = U[B]
	NewCell                    // R[A] = a cell that holds R[A]
	GetCell                    // R[A] = what cell R[B] holds
	SetCell                    // cell R[B] holds R[A]
	GetUpvalueCell             // R[A] = what cell U[B] holds
	SetUpvalueCell             // cell U[B] holds R[A]
	GetGlobal                  // R[A] = _G[K[D]]
	SetGlobal                  // _G[K[D]] = R[A]
	GetIndex                   // R[A] = R[B][R[C]]
	GetField                   // R[A] = R[B][K[D]]
	SetIndex                   // R[B][R[C]] = R[A]
	SetField                   // R[B][K[D]] = R[A]
	Method                     // R[A], R[A+1] = R[B][K[D]], R[B]
	NewTable                   // R[A] = a table with room for D elements, and B+256*C fields
	SetList                    // R[A][D+1], ... = the B values after R[A]

	Add // R[A] = R[B] + R[C], and so on
	Subtract
	Multiply
	Divide
	Modulo
	Power
	AddConstant // R[A] = R[B] + K[D], which is a number, and so on
	SubtractConstant
	MultiplyConstant
	DivideConstant
	ModuloConstant
	PowerConstant
	Negate // R[A] = -R[B]
	Not    // R[A] = not R[B]
	Length // R[A] = #R[B]
	Concat // R[A] = R[B] .. ... .. R[C]

	Jump          // by D
	Test          // jump if the truth of R[B] is A
	Equal         // jump if the truth of R[B] == R[C] is A, and so on
	Less          // <
	AtMost        // <=
	EqualConstant // jump if the truth of R[B] == K[C] is A
	LessConstant  // <, and K[C] is a number from here on
	AtMostConstant
	GreaterConstant
	AtLeastConstant

	Call     // C values from R[A] = R[A](B values)
	TailCall // the same, before a Return of all values
	Return   // B values from R[A]
	Varargs  // B values from R[A] = ...
	ArgTable // R[A] = {n = select('#', ...), ...}
	Closure  // R[A] = a closure of child D

	ForPrepare  // R[A], R[A+1], R[A+2] are counter, limit and step, and R[A+3] the variable; jump if there is no round
	ForLoop     // count, and jump back if there is another round
	EachPrepare // R[A], R[A+1], R[A+2] are iterator, state and control, and R[A+3] a position; jump
	EachLoop    // C variables from R[A+4] = the next values, and jump back unless the first is nil
)
