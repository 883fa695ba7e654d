// Package syntax parses Lua 5.1 into a tree whose variables are resolved.
package syntax

// Kind says what a node is, and which of its fields matter.
type Kind uint8

// The expressions, and then the statements. A list or a block is a chain through Next.
const (
	Nil Kind = iota
	True
	False
	Number   // Number
	String   // Text
	Varargs  //
	Closure  // Function
	Table    // A: a list of expressions and Pairs
	Pair     // [A] = B
	Local    // Variable, of this function or one around it
	Global   // Text
	Index    // A[B]
	Call     // A(list B)
	Method   // A:Text(list B)
	Brackets // (A)
	Add      // A + B, and so on
	Subtract
	Multiply
	Divide
	Modulo
	Power
	Concat
	Equal
	Unequal
	Less
	AtMost
	Greater
	AtLeast
	And
	Or
	Not // not A, and so on
	Negate
	Length

	Declare       // local list A = list B
	LocalFunction // local function Variable, whose Closure is A
	Assign        // list A = list B
	Do            // block A
	While         // while A do B
	Repeat        // repeat B until A
	If            // a list A of Clauses, else B
	Clause        // if A then B
	For           // for Local C = list A do B
	Each          // for list C in list A do B
	Return        // list A
	Break
)

// Node is an expression or a statement.
type Node struct {
	Kind Kind
	// height bounds the recursion of whoever walks an expression.
	height        uint16
	Line          int32
	Text          string
	Number        float64
	Variable      *Variable
	Function      *Function
	A, B, C, Next *Node
}

// IsMultiple reports whether an expression has any number of values.
func (n *Node) IsMultiple() bool { return n.Kind == Call || n.Kind == Method || n.Kind == Varargs }

// Variable is a local variable or a parameter.
type Variable struct {
	Name  string
	Owner *Function
	// IsAssigned is about assignments after its declaration.
	IsUsed, IsCaptured, IsAssigned bool
	// Register is for the compiler's use.
	Register uint8
}

// Function is a function's text, or a whole chunk.
type Function struct {
	Parameters, Upvalues []*Variable
	// Arg is the table of extra arguments that Lua 5.0 had. It is nil in a function that uses "...".
	Arg                   *Variable
	Body                  *Node
	Line, EndLine         int32
	IsVararg, UsesVarargs bool
}

// Error is what is wrong with a text.
type Error struct {
	Line    int
	Message string
	// IsTooDeep says that it is nested too deeply, and IsTooLarge that it is too long.
	IsTooDeep, IsTooLarge bool
}

// The bounds of a text. The first three are those of Lua.
const (
	mostLevels   = 200
	mostLocals   = 200
	mostUpvalues = 60
	mostHeight   = 2000
	// LongestSource bounds its bytes, and MostNodes its tree.
	LongestSource = 4 << 20
	MostNodes     = 1 << 19
)
