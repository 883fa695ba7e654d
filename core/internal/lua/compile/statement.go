package compile

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
	"github.com/hashmask-kv/hashmask/core/internal/lua/syntax"
)

func (f *function) block(first *syntax.Node) {
	free := f.free
	f.statements(first)
	f.free = free
}

// statements keeps the registers of their variables.
func (f *function) statements(first *syntax.Node) {
	for s := first; s != nil; s = s.Next {
		f.charge(20)
		switch free := f.free; s.Kind {
		case syntax.Declare:
			f.pushExactly(s, s.B, length(s.A))
			f.declareAll(s.A, uint8(free))
		case syntax.LocalFunction:
			f.localFunction(s)
		default:
			f.statement(s)
			f.free = free
		}
	}
}

func length(list *syntax.Node) (n int) {
	for ; list != nil; list = list.Next {
		n++
	}
	return n
}

func (f *function) declareAll(list *syntax.Node, register uint8) {
	for ; list != nil; list, register = list.Next, register+1 {
		f.declare(list, list.Variable, register)
	}
}

func (f *function) localFunction(s *syntax.Node) {
	v := s.Variable
	if !isInCell(v) {
		v.Register = uint8(f.free)
		f.push(s.A)
		return
	}
	f.pushExactly(s, nil, 1)
	f.declare(s, v, uint8(f.free-1))
	f.emit(s, op.Instruction{Code: op.SetCell, A: f.push(s.A), B: v.Register})
	f.free--
}

func (f *function) statement(s *syntax.Node) {
	switch s.Kind {
	case syntax.Assign:
		if s.A.Next == nil && s.B.Next == nil {
			f.assignOne(s, s.A, s.B)
		} else {
			f.assignMany(s)
		}
	case syntax.Do:
		f.block(s.A)
	case syntax.If:
		f.conditional(s)
	case syntax.While, syntax.Repeat, syntax.For, syntax.Each:
		outer := f.breaks
		f.breaks = 0
		f.loop(s)
		f.land(f.breaks, f.here())
		f.breaks = outer
	case syntax.Break:
		f.jump(s, op.Instruction{Code: op.Jump}, &f.breaks)
	case syntax.Return:
		f.leave(s)
	default:
		f.call(s, op.Call, 0)
	}
}

func (f *function) leave(s *syntax.Node) {
	in := op.Instruction{Code: op.Return, A: uint8(f.free)}
	switch e := s.A; {
	case e == nil || e.Next != nil || e.Kind == syntax.Varargs:
		in.B = f.pushAll(e, f.free)
	case e.IsMultiple():
		f.call(e, op.TailCall, lua.All)
	default:
		in.A, in.B = f.operand(e), 2
	}
	f.emit(s, in)
}

func (f *function) conditional(s *syntax.Node) {
	var done jumps
	for clause := s.A; clause != nil; clause = clause.Next {
		var fails jumps
		f.branch(clause.A, false, &fails)
		if f.block(clause.B); clause.Next != nil || s.B != nil {
			f.jump(clause, op.Instruction{Code: op.Jump}, &done)
		}
		f.land(fails, f.here())
	}
	f.block(s.B)
	f.land(done, f.here())
}

func (f *function) loop(s *syntax.Node) {
	var again, enter jumps
	start, a := f.here(), uint8(f.free)
	switch s.Kind {
	case syntax.While:
		f.branch(s.A, false, &f.breaks)
		f.block(s.B)
		f.jump(s, op.Instruction{Code: op.Jump}, &again)
	case syntax.Repeat:
		f.statements(s.B)
		f.branch(s.A, false, &again)
	case syntax.For:
		for e := s.A; e != nil; e = e.Next {
			f.push(e)
		}
		if length(s.A) == 2 {
			f.push(&syntax.Node{Kind: syntax.Number, Number: 1, Line: s.Line})
		}
		f.jump(s, op.Instruction{Code: op.ForPrepare, A: a}, &f.breaks)
		start = f.here()
		f.declareAll(s.C, f.reserve(s, 1))
		f.block(s.B)
		f.jump(s, op.Instruction{Code: op.ForLoop, A: a}, &again)
	default:
		f.pushExactly(s, s.A, 3)
		f.reserve(s, 1)
		f.jump(s, op.Instruction{Code: op.EachPrepare, A: a}, &enter)
		start = f.here()
		f.declareAll(s.C, f.reserve(s, max(length(s.C), 2)))
		f.block(s.B)
		f.land(enter, f.here())
		f.jump(s, op.Instruction{Code: op.EachLoop, A: a, C: uint8(length(s.C))}, &again)
	}
	f.land(again, start)
}

// target evaluates what it can of a place, and returns the instruction that stores there, without its value.
func (f *function) target(e *syntax.Node, evaluate func(*syntax.Node) uint8) op.Instruction {
	switch {
	case e.Kind == syntax.Index:
		return f.keyed(evaluate(e.A), e.B, evaluate)
	case e.Kind == syntax.Global:
		return op.Instruction{Code: op.SetGlobal, D: f.constant(f.intern(e.Text))}
	case !f.isOwn(e):
		return op.Instruction{Code: op.SetUpvalueCell, B: f.upvalue(e.Variable)}
	case isInCell(e.Variable):
		return op.Instruction{Code: op.SetCell, B: e.Variable.Register}
	}
	return op.Instruction{Code: op.Move, B: e.Variable.Register}
}

func (f *function) store(at, target *syntax.Node, in op.Instruction, value uint8) {
	if in.A = value; in.Code == op.Move {
		in.A, in.B = in.B, in.A
	}
	if target.Kind == syntax.Index {
		f.describe(target.A, in.B)
	}
	f.emit(at, in)
}

func (f *function) assignOne(s, target, value *syntax.Node) {
	if f.isOwn(target) && !isInCell(target.Variable) {
		f.into(value, target.Variable.Register)
		return
	}
	// As in operands, local variables are read last: in "t[n] = f()", f may change n.
	var late []func()
	in := f.target(target, func(e *syntax.Node) uint8 {
		if !f.isOwn(e) || !isInCell(e.Variable) {
			return f.operand(e)
		}
		register := f.reserve(e, 1)
		late = append(late, func() { f.load(e, register) })
		return register
	})
	from := f.operand(value)
	for _, load := range late {
		load()
	}
	f.store(s, target, in, from)
}

// assignMany copies every table and key first, since one of the assignments may change them.
func (f *function) assignMany(s *syntax.Node) {
	var targets []*syntax.Node
	var stores []op.Instruction
	for e := s.A; e != nil; e = e.Next {
		targets, stores = append(targets, e), append(stores, f.target(e, f.push))
	}
	first := f.free
	f.pushExactly(s, s.B, len(targets))
	for i, target := range slices.Backward(targets) {
		f.store(s, target, stores[i], uint8(first+i))
	}
}
