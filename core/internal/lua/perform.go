package lua

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
)

// perform does any instruction in full. Whatever calls a function may move the stack and the frames.
func (s *State) perform(in *op.Instruction) {
	f := s.frames[len(s.frames)-1].function
	p, a := f.prototype, s.base+int(in.A)
	s.fuel -= 2 * costInstruction
	switch in.Code {
	case op.Call, op.TailCall:
		if in.B != 0 {
			s.top = a + int(in.B)
		}
		if in.Code == op.TailCall && !s.callee(a).IsNative() {
			s.replace(a)
		} else {
			s.enter(a, int(in.C)-1)
		}
		return
	case op.Return:
		s.leave(a, s.count(a, in.B))
		return
	case op.SetList:
		s.setList(a, s.count(a+1, in.B), int(in.D))
		return
	}
	// A metamethod is called above the registers.
	s.top = s.base + p.Registers
	r := (*window)(s.stack[s.base:])
	var v Value
	switch in.Code {
	case op.Move:
		v = r[in.B]
	case op.Constant:
		v = p.Constants[in.D]
	case op.Nil:
		clear(s.stack[a : a+int(in.B)])
		s.fuel -= time.Duration(in.B)
	case op.Upvalue:
		v = f.upvalues[in.B]
	case op.NewCell:
		v = s.newCell(r[in.A])
	case op.GetCell:
		v = r[in.B].cell().value
	case op.GetUpvalueCell:
		v = f.upvalues[in.B].cell().value
	case op.GetGlobal:
		v = s.index(s.Globals.Value(), p.Constants[in.D], noRegister)
	case op.GetIndex:
		v = s.index(r[in.B], r[in.C], int(in.B))
	case op.GetField:
		v = s.index(r[in.B], p.Constants[in.D], int(in.B))
	case op.Method:
		receiver := r[in.B]
		v = s.index(receiver, p.Constants[in.D], int(in.B))
		s.stack[a+1] = receiver
	case op.NewTable:
		v = s.NewTable(int(in.D), int(in.B)+int(in.C)<<8).Value()
	case op.Add, op.Subtract, op.Multiply, op.Divide, op.Modulo, op.Power:
		v = s.arithmetic(in.Code, r[in.B], r[in.C], int(in.B), int(in.C))
	case op.AddConstant, op.SubtractConstant, op.MultiplyConstant, op.DivideConstant, op.ModuloConstant, op.PowerConstant:
		v = s.arithmetic(in.Code-op.AddConstant+op.Add, r[in.B], p.Constants[in.D], int(in.B), noRegister)
	case op.Negate:
		v = s.arithmetic(in.Code, r[in.B], r[in.B], int(in.B), int(in.B))
	case op.Not:
		v = Bool(!r[in.B].Truth())
	case op.Length:
		v = s.lengthOf(r[in.B], int(in.B))
	case op.Concat:
		v = s.concat(int(in.B), int(in.C))
	case op.ArgTable:
		v = s.argTable()
	case op.Closure:
		s.capture(s.newClosure(p.Children[in.D]), f, r, in.A)
		return
	default:
		s.performEffect(in, f, r)
		return
	}
	s.stack[a] = v
}

// performEffect does the instructions that have no one result.
func (s *State) performEffect(in *op.Instruction, f *Function, r *window) {
	constants, jumps := f.prototype.Constants, false
	switch in.Code {
	case op.SetCell:
		r[in.B].cell().value = r[in.A]
	case op.SetUpvalueCell:
		f.upvalues[in.B].cell().value = r[in.A]
	case op.SetGlobal:
		s.setIndex(s.Globals.Value(), constants[in.D], r[in.A], noRegister)
	case op.SetIndex:
		s.setIndex(r[in.B], r[in.C], r[in.A], int(in.B))
	case op.SetField:
		s.setIndex(r[in.B], constants[in.D], r[in.A], int(in.B))
	case op.Varargs:
		s.varargs(s.base+int(in.A), int(in.B)-1)
	case op.Jump:
		jumps = true
	case op.ForPrepare:
		jumps = !s.prepareFor(r, in.A)
	case op.ForLoop:
		r[in.A] = Number(r[in.A].Float() + r[in.A+2].Float())
		r[in.A+3], jumps = r[in.A], isWithin(r[in.A].Float(), r[in.A+1].Float(), r[in.A+2].Float())
	case op.EachPrepare:
		r[in.A+3], jumps = Nil, true
		if r[in.A].Function() == s.Next && s.Next != nil && r[in.A+1].Table() != nil && r[in.A+2].IsNil() {
			r[in.A+3] = Int(0)
		}
	case op.EachLoop:
		jumps = s.iterate(s.base+int(in.A), int(in.C))
	default:
		jumps = s.condition(in, r, constants) == (in.A != 0)
	}
	if jumps {
		s.frames[len(s.frames)-1].pc += int(in.D)
	}
}

func (s *State) condition(in *op.Instruction, r *window, constants []Value) bool {
	switch b := r[in.B]; in.Code {
	case op.Equal:
		return s.equal(b, r[in.C])
	case op.Less:
		return s.Less(b, r[in.C])
	case op.AtMost:
		return s.atMost(b, r[in.C])
	case op.EqualConstant:
		return s.RawEqual(b, constants[in.C])
	case op.LessConstant:
		return s.Less(b, constants[in.C])
	case op.AtMostConstant:
		return s.atMost(b, constants[in.C])
	case op.GreaterConstant:
		return s.Less(constants[in.C], b)
	case op.AtLeastConstant:
		return s.atMost(constants[in.C], b)
	default:
		return b.Truth()
	}
}

// count decodes the number of values from a place.
func (s *State) count(from int, encoded uint8) int {
	if encoded == 0 {
		return s.top - from
	}
	return int(encoded) - 1
}

func (s *State) lengthOf(v Value, register int) Value {
	if t := v.Table(); t != nil {
		return Int(s.Len(t))
	}
	if !v.IsString() {
		s.failType(v, register, "get length of")
	}
	return Int(v.length())
}

func (s *State) setList(at, n, before int) {
	t := s.stack[at].Table()
	if before+n > len(t.array) {
		s.resize(t, before+n, len(t.nodes))
	}
	s.copyValues(t.array[before:], s.stack[at+1:at+1+n])
}

// capture stores the closure first, since a local function may capture itself.
func (s *State) capture(closure, parent *Function, r *window, into uint8) {
	r[into] = closure.Value()
	for i, c := range closure.prototype.Captures {
		if c.IsUpvalue {
			closure.upvalues[i] = parent.upvalues[c.Index]
		} else {
			closure.upvalues[i] = r[c.Index]
		}
	}
}

func (s *State) varargs(to, wanted int) {
	n := int(s.frames[len(s.frames)-1].varargs)
	if wanted == All {
		wanted = n
		s.need(to + n)
		s.top = to + n
	}
	s.copyValues(s.stack[to:to+wanted], s.stack[s.base-n:s.base])
	clear(s.stack[to+min(n, wanted) : to+wanted])
}

func (s *State) argTable() Value {
	n := int(s.frames[len(s.frames)-1].varargs)
	t := s.NewTable(n, 1)
	s.copyValues(t.array, s.stack[s.base-n:s.base])
	s.Set(t, Name("n"), Int(n))
	return t.Value()
}

func (s *State) prepareFor(r *window, a uint8) (hasRound bool) {
	for i, what := range [...]string{"initial value", "limit", "step"} {
		x, ok := s.ToNumber(r[a+uint8(i)])
		if !ok {
			s.fail("'for' ", what, " must be a number")
		}
		r[a+uint8(i)] = Number(x)
	}
	// Lua steps back and forth, which may round.
	step := r[a+2].Float()
	first := r[a].Float() - step + step
	r[a], r[a+3] = Number(first), Number(first)
	return isWithin(first, r[a+1].Float(), step)
}

// iterate does a round of a generic for, and reports whether there was one.
func (s *State) iterate(a, variables int) bool {
	loop := s.stack[a : a+6]
	switch t := loop[1].Table(); {
	case variables <= 2 && loop[3].IsNumber():
		key, v, next := s.Entry(t, int(loop[3].Float()))
		loop[3], loop[4], loop[5] = Int(next), key, v
		return !key.IsNil()
	case variables <= 2 && t != nil && loop[0].Function() == s.NextIndex && s.NextIndex != nil && loop[2].IsNumber():
		index := Number(loop[2].Float() + 1)
		loop[2], loop[4], loop[5] = index, index, s.Get(t, index)
		return !loop[5].IsNil()
	}
	s.top = a + 4
	s.Call(s.Return(loop[0], loop[1], loop[2])-1, variables)
	s.stack[a+2] = s.stack[a+4]
	return !s.stack[a+2].IsNil()
}
