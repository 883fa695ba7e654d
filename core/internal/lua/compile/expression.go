package compile

import (
	"math"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
	"github.com/hashmask-kv/hashmask/core/internal/lua/syntax"
)

// push evaluates an expression into a register that it reserves.
func (f *function) push(e *syntax.Node) uint8 {
	f.into(e, uint8(f.free))
	return f.reserve(e, 1)
}

func (f *function) isOwn(e *syntax.Node) bool {
	return e.Kind == syntax.Local && e.Variable.Owner == f.tree
}

// operand returns a register with an expression's value, which may be a variable's own.
func (f *function) operand(e *syntax.Node) uint8 {
	if f.isOwn(e) && !isInCell(e.Variable) {
		return e.Variable.Register
	}
	return f.push(e)
}

// operands reads a local variable last, as Lua does: in "n + f()", f may change n.
func (f *function) operands(left, right *syntax.Node) (b, c uint8) {
	if f.isOwn(left) {
		c = f.operand(right)
		return f.operand(left), c
	}
	b = f.operand(left)
	return b, f.operand(right)
}

func (f *function) move(at *syntax.Node, to, from uint8) {
	if to != from {
		f.emit(at, op.Instruction{Code: op.Move, A: to, B: from})
	}
}

func isName(e *syntax.Node) bool { return e.Kind == syntax.String && len(e.Text) <= lua.LongestName }

// into evaluates an expression into the first free register, or a variable's, which only the last step changes.
func (f *function) into(e *syntax.Node, a uint8) {
	free := f.free
	switch e.Kind {
	case syntax.Nil, syntax.True, syntax.False, syntax.Number, syntax.String:
		v, _ := f.literal(e)
		f.emit(e, op.Instruction{Code: op.Constant, A: a, D: f.constant(v)})
	case syntax.Varargs:
		f.emit(e, op.Instruction{Code: op.Varargs, A: a, B: 2})
	case syntax.Brackets:
		f.into(e.A, a)
	case syntax.Local:
		f.load(e, a)
	case syntax.Global:
		f.emit(e, op.Instruction{Code: op.GetGlobal, A: a, D: f.constant(f.intern(e.Text))})
	case syntax.Index:
		f.index(e, a)
	case syntax.Closure:
		f.closure(e, a)
	case syntax.Call, syntax.Method:
		f.call(e, op.Call, 1)
		f.move(e, a, uint8(free))
	case syntax.Table:
		f.move(e, a, f.table(e))
	case syntax.And, syntax.Or:
		var decided jumps
		f.into(e.A, uint8(free))
		f.jump(e, op.Instruction{Code: op.Test, A: sense(e.Kind == syntax.Or), B: uint8(free)}, &decided)
		f.into(e.B, uint8(free))
		f.land(decided, f.here())
		f.move(e, a, uint8(free))
	case syntax.Add, syntax.Subtract, syntax.Multiply, syntax.Divide, syntax.Modulo, syntax.Power:
		f.arithmetic(e, a)
	case syntax.Concat:
		f.concat(e, a)
	case syntax.Not, syntax.Negate, syntax.Length:
		b := f.operand(e.A)
		f.describe(e.A, b)
		f.emit(e, op.Instruction{Code: [...]op.Code{op.Not, op.Negate, op.Length}[e.Kind-syntax.Not], A: a, B: b})
	default:
		var holds jumps
		f.branch(e, true, &holds)
		f.emit(e, op.Instruction{Code: op.Constant, A: a, D: f.constant(lua.False)})
		f.emit(e, op.Instruction{Code: op.Jump, D: 1})
		f.land(holds, f.emit(e, op.Instruction{Code: op.Constant, A: a, D: f.constant(lua.True)}))
	}
	f.free = free
}

func (f *function) load(e *syntax.Node, a uint8) {
	switch v := e.Variable; {
	case f.isOwn(e) && isInCell(v):
		f.emit(e, op.Instruction{Code: op.GetCell, A: a, B: v.Register})
	case f.isOwn(e):
		f.move(e, a, v.Register)
	case isInCell(v):
		f.emit(e, op.Instruction{Code: op.GetUpvalueCell, A: a, B: f.upvalue(v)})
	default:
		f.emit(e, op.Instruction{Code: op.Upvalue, A: a, B: f.upvalue(v)})
	}
}

func (f *function) index(e *syntax.Node, a uint8) {
	in := op.Instruction{Code: op.GetIndex, A: a}
	if isName(e.B) {
		in.Code, in.B, in.D = op.GetField, f.operand(e.A), f.constant(f.intern(e.B.Text))
	} else {
		in.B, in.C = f.operands(e.A, e.B)
	}
	f.describe(e.A, in.B)
	f.emit(e, in)
}

func (f *function) arithmetic(e *syntax.Node, a uint8) {
	in := op.Instruction{Code: op.Add + op.Code(e.Kind-syntax.Add), A: a}
	if e.B.Kind == syntax.Number {
		in.Code += op.AddConstant - op.Add
		in.B, in.D = f.operand(e.A), f.constant(lua.Number(e.B.Number))
	} else {
		in.B, in.C = f.operands(e.A, e.B)
		f.describe(e.B, in.C)
	}
	f.describe(e.A, in.B)
	f.emit(e, in)
}

func (f *function) concat(e *syntax.Node, a uint8) {
	var parts []*syntax.Node
	last := e
	for ; last.Kind == syntax.Concat; last = last.B {
		parts = append(parts, last.A)
	}
	parts = append(parts, last)
	first := uint8(f.free)
	for _, part := range parts {
		f.push(part)
	}
	for i, part := range parts {
		f.describe(part, first+uint8(i))
	}
	f.emit(e, op.Instruction{Code: op.Concat, A: a, B: first, C: uint8(f.free - 1)})
}

func (f *function) closure(e *syntax.Node, a uint8) {
	child := f.compile(e.Function)
	for _, v := range e.Function.Upvalues {
		f.charge(50)
		capture := lua.Capture{Index: v.Register}
		if v.Owner != f.tree {
			capture = lua.Capture{Index: f.upvalue(v), IsUpvalue: true}
		}
		child.Captures = append(child.Captures, capture)
	}
	f.emit(e, op.Instruction{Code: op.Closure, A: a, D: int32(len(f.out.Children))})
	f.out.Children = append(f.out.Children, child)
}

// call leaves its results from the first free register on, without reserving them.
func (f *function) call(e *syntax.Node, code op.Code, wanted int) {
	a := uint8(f.free)
	if e.Kind == syntax.Method {
		b := f.operand(e.A)
		f.describe(e.A, b)
		f.emit(e, op.Instruction{Code: op.Method, A: a, B: b, D: f.constant(f.intern(e.Text))})
		f.free = int(a)
		f.reserve(e, 2)
	} else {
		f.push(e.A)
	}
	count := f.pushAll(e.B, int(a)+1)
	if e.Kind == syntax.Method {
		f.name(a, lua.RoleMethod, e.Text)
	} else {
		f.describe(e.A, a)
	}
	f.emit(e, op.Instruction{Code: code, A: a, B: count, C: uint8(wanted + 1)})
	f.free = int(a)
}

// multiple is call for a call or "...".
func (f *function) multiple(e *syntax.Node, wanted int) {
	if e.Kind == syntax.Varargs {
		f.emit(e, op.Instruction{Code: op.Varargs, A: uint8(f.free), B: uint8(wanted + 1)})
	} else {
		f.call(e, op.Call, wanted)
	}
}

// pushAll pushes all values of a list, and returns the encoded count of those from a register on.
func (f *function) pushAll(list *syntax.Node, from int) uint8 {
	for e := list; e != nil; e = e.Next {
		if e.Next == nil && e.IsMultiple() {
			f.multiple(e, lua.All)
			return 0
		}
		f.push(e)
	}
	return uint8(f.free - from + 1)
}

// pushExactly evaluates all of a list, and pushes so many values.
func (f *function) pushExactly(at, list *syntax.Node, n int) {
	end := f.free + n
	for e := list; e != nil; e = e.Next {
		if missing := max(end-f.free, 0); e.Next == nil && e.IsMultiple() {
			f.multiple(e, missing)
			f.reserve(e, missing)
		} else {
			f.push(e)
		}
	}
	if missing := end - f.free; missing == 1 {
		f.emit(at, op.Instruction{Code: op.Constant, A: f.reserve(at, 1), D: f.constant(lua.Nil)})
	} else if missing > 1 {
		f.emit(at, op.Instruction{Code: op.Nil, A: f.reserve(at, missing), B: uint8(missing)})
	}
	f.free = end
}

// table builds one in a register that it reserves.
func (f *function) table(e *syntax.Node) uint8 {
	const batch = 50
	a := f.reserve(e, 1)
	start := f.emit(e, op.Instruction{Code: op.NewTable, A: a})
	elements, stored, fields := 0, 0, 0
	flush := func(count int) {
		f.emit(e, op.Instruction{Code: op.SetList, A: a, B: uint8(count + 1), D: int32(stored)})
		stored, f.free = elements, int(a)+1
	}
	for item := e.A; item != nil; item = item.Next {
		switch free := f.free; {
		case item.Kind == syntax.Pair:
			in := f.keyed(a, item.A, f.operand)
			in.A = f.operand(item.B)
			f.emit(item, in)
			fields, f.free = fields+1, free
		case item.Next == nil && item.IsMultiple():
			f.multiple(item, lua.All)
			flush(lua.All)
		default:
			f.push(item)
			if elements++; elements-stored == batch {
				flush(batch)
			}
		}
	}
	if elements > stored {
		flush(elements - stored)
	}
	in := &f.out.Code[start]
	fields = min(fields, math.MaxUint16)
	in.B, in.C, in.D = uint8(fields), uint8(fields>>8), int32(rounded(elements))
	return a
}

// rounded keeps the first four bits of a size, as Lua does, which shows in the length of a list with holes.
func rounded(size int) int {
	shift := max(bits.Len(uint(size))-4, 0)
	return (size + 1<<shift - 1) >> shift << shift
}

// keyed evaluates a key, and returns the instruction that stores under it, without its value.
func (f *function) keyed(table uint8, key *syntax.Node, evaluate func(*syntax.Node) uint8) op.Instruction {
	if isName(key) {
		return op.Instruction{Code: op.SetField, B: table, D: f.constant(f.intern(key.Text))}
	}
	return op.Instruction{Code: op.SetIndex, B: table, C: evaluate(key)}
}
