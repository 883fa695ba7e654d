package compile

import (
	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
	"github.com/hashmask-kv/hashmask/core/internal/lua/syntax"
)

// jumps is a list of jumps that have no target yet: the place of the last one plus one, or 0.
// The D of each holds the rest of the list.
type jumps int32

func (f *function) jump(at *syntax.Node, in op.Instruction, list *jumps) {
	in.D = int32(*list)
	*list = jumps(f.emit(at, in) + 1)
}

func (f *function) here() int { return len(f.out.Code) }

func (f *function) land(list jumps, target int) {
	for list != 0 {
		f.charge(5)
		in := &f.out.Code[list-1]
		list, in.D = jumps(in.D), int32(target)-int32(list)
	}
}

func sense(truth bool) uint8 {
	if truth {
		return 1
	}
	return 0
}

// branch jumps if an expression has some truth, and goes on otherwise.
func (f *function) branch(e *syntax.Node, truth bool, list *jumps) {
	free := f.free
	switch e.Kind {
	case syntax.Nil, syntax.False, syntax.True, syntax.Number, syntax.String:
		if truth == (e.Kind != syntax.Nil && e.Kind != syntax.False) {
			f.jump(e, op.Instruction{Code: op.Jump}, list)
		}
	case syntax.Brackets:
		f.branch(e.A, truth, list)
	case syntax.Not:
		f.branch(e.A, !truth, list)
	case syntax.And, syntax.Or:
		if truth == (e.Kind == syntax.Or) {
			f.branch(e.A, truth, list)
			f.branch(e.B, truth, list)
			break
		}
		var decided jumps
		f.branch(e.A, !truth, &decided)
		f.branch(e.B, truth, list)
		f.land(decided, f.here())
	case syntax.Equal, syntax.Unequal, syntax.Less, syntax.AtMost, syntax.Greater, syntax.AtLeast:
		in := f.comparison(e)
		in.A = sense(truth != (e.Kind == syntax.Unequal))
		f.jump(e, in, list)
	default:
		f.jump(e, op.Instruction{Code: op.Test, A: sense(truth), B: f.operand(e)}, list)
	}
	f.free = free
}

// comparison evaluates the operands, and returns the instruction that compares them.
func (f *function) comparison(e *syntax.Node) op.Instruction {
	i := e.Kind - syntax.Equal
	if e.B.Kind == syntax.Number || e.Kind <= syntax.Unequal {
		if c, ok := f.nearConstant(e.B); ok {
			codes := [...]op.Code{op.EqualConstant, op.EqualConstant, op.LessConstant, op.AtMostConstant, op.GreaterConstant, op.AtLeastConstant}
			return op.Instruction{Code: codes[i], B: f.operand(e.A), C: c}
		}
	}
	b, c := f.operands(e.A, e.B)
	if e.Kind >= syntax.Greater {
		b, c = c, b
	}
	return op.Instruction{Code: [...]op.Code{op.Equal, op.Equal, op.Less, op.AtMost, op.Less, op.AtMost}[i], B: b, C: c}
}
