package lua

import "github.com/hashmask-kv/hashmask/core/internal/lua/op"

// execute runs until only some frames are left, or the coroutine yields.
func (s *State) execute(floor int) {
	for len(s.frames) > floor && !s.yielding {
		in := s.sprint(floor)
		if s.fuel < 0 {
			s.refuel()
		}
		s.perform(in)
	}
}

// sprint runs the common cases of instructions. It returns the first one that needs more, or
// that finds the slice used up, undone but with the pc past it. It makes no call, so that Go
// keeps its variables in registers, and is one function for the same reason.
func (s *State) sprint(floor int) op.Instruction {
nextFrame:
	f := &s.frames[len(s.frames)-1]
	p := f.function.prototype
	r := (*window)(s.stack[f.base:])
	code, pc, fuel := p.Code, f.pc, s.fuel
	for {
		in := &code[pc]
		pc++
		if fuel -= costInstruction; fuel < 0 {
			break
		}
		switch in.Code {
		case op.Move:
			r[in.A] = r[in.B]
			continue
		case op.Constant:
			r[in.A] = p.Constants[in.D]
			continue
		case op.Upvalue:
			r[in.A] = f.function.upvalues[in.B]
			continue
		case op.GetCell:
			r[in.A] = r[in.B].cell().value
			continue
		case op.SetCell:
			r[in.B].cell().value = r[in.A]
			continue
		case op.GetUpvalueCell:
			r[in.A] = f.function.upvalues[in.B].cell().value
			continue
		case op.SetUpvalueCell:
			f.function.upvalues[in.B].cell().value = r[in.A]
			continue

		case op.GetGlobal:
			if v := s.Globals.field(p.Constants[in.D]); v != nil && v.Truth() {
				r[in.A] = *v
				continue
			}
		case op.GetField:
			if t := r[in.B].Table(); t != nil {
				if v := t.field(p.Constants[in.D]); v != nil && (v.Truth() || t.meta == nil) {
					r[in.A] = *v
					continue
				}
			}
		case op.SetField:
			if t := r[in.B].Table(); t != nil && !t.frozen {
				if v := t.field(p.Constants[in.D]); v != nil && (v.Truth() || t.meta == nil) {
					*v = r[in.A]
					continue
				}
			}
		case op.GetIndex:
			if t := r[in.B].Table(); t != nil {
				if v := t.inArray(r[in.C]); v != nil && (v.Truth() || t.meta == nil) {
					r[in.A] = *v
					continue
				}
			}
		case op.SetIndex:
			if t := r[in.B].Table(); t != nil && !t.frozen {
				if v := t.inArray(r[in.C]); v != nil && (t.meta == nil || v.Truth()) {
					*v = r[in.A]
					continue
				}
			}

		case op.Add:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				r[in.A].setNumber(b.Float() + c.Float())
				continue
			}
		case op.Subtract:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				r[in.A].setNumber(b.Float() - c.Float())
				continue
			}
		case op.Multiply:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				r[in.A].setNumber(b.Float() * c.Float())
				continue
			}
		case op.Divide:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				r[in.A].setNumber(b.Float() / c.Float())
				continue
			}
		case op.Modulo:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				r[in.A].setNumber(modulo(b.Float(), c.Float()))
				continue
			}
		case op.AddConstant:
			if b := &r[in.B]; b.IsNumber() {
				r[in.A].setNumber(b.Float() + p.Constants[in.D].Float())
				continue
			}
		case op.SubtractConstant:
			if b := &r[in.B]; b.IsNumber() {
				r[in.A].setNumber(b.Float() - p.Constants[in.D].Float())
				continue
			}
		case op.MultiplyConstant:
			if b := &r[in.B]; b.IsNumber() {
				r[in.A].setNumber(b.Float() * p.Constants[in.D].Float())
				continue
			}
		case op.DivideConstant:
			if b := &r[in.B]; b.IsNumber() {
				r[in.A].setNumber(b.Float() / p.Constants[in.D].Float())
				continue
			}
		case op.ModuloConstant:
			if b := &r[in.B]; b.IsNumber() {
				r[in.A].setNumber(modulo(b.Float(), p.Constants[in.D].Float()))
				continue
			}
		case op.Negate:
			if b := &r[in.B]; b.IsNumber() {
				r[in.A].setNumber(-b.Float())
				continue
			}
		case op.Not:
			r[in.A] = Bool(!r[in.B].Truth())
			continue

		case op.Jump:
			pc += int(in.D)
			continue
		case op.Test:
			pc += taken(in, r[in.B].Truth())
			continue
		case op.Equal:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() {
				pc += taken(in, c.IsNumber() && b.Float() == c.Float())
				continue
			} else if *b == *c || uint32(b.n) != uint32(c.n) {
				pc += taken(in, *b == *c)
				continue
			}
		case op.EqualConstant:
			if b, c := &r[in.B], &p.Constants[in.C]; b.IsNumber() {
				pc += taken(in, c.IsNumber() && b.Float() == c.Float())
				continue
			} else if *b == *c || uint32(b.n) != uint32(c.n) {
				pc += taken(in, *b == *c)
				continue
			}
		case op.Less:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				pc += taken(in, b.Float() < c.Float())
				continue
			}
		case op.AtMost:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				pc += taken(in, b.Float() <= c.Float())
				continue
			}
		case op.LessConstant:
			if b := &r[in.B]; b.IsNumber() {
				pc += taken(in, b.Float() < p.Constants[in.C].Float())
				continue
			}
		case op.AtMostConstant:
			if b := &r[in.B]; b.IsNumber() {
				pc += taken(in, b.Float() <= p.Constants[in.C].Float())
				continue
			}
		case op.GreaterConstant:
			if b := &r[in.B]; b.IsNumber() {
				pc += taken(in, b.Float() > p.Constants[in.C].Float())
				continue
			}
		case op.AtLeastConstant:
			if b := &r[in.B]; b.IsNumber() {
				pc += taken(in, b.Float() >= p.Constants[in.C].Float())
				continue
			}
		case op.ForLoop:
			step := r[in.A+2].Float()
			if i := r[in.A].Float() + step; isWithin(i, r[in.A+1].Float(), step) {
				r[in.A].setNumber(i)
				r[in.A+3].setNumber(i)
				pc += int(in.D)
			}
			continue

		case op.Call:
			callee, n := r[in.A].Function(), len(s.frames)
			if callee == nil || callee.prototype == nil || n == cap(s.frames) {
				break
			}
			q, base := callee.prototype, f.base+int32(in.A)+1
			if int(in.B) <= q.Parameters || q.IsVararg || int(base)+q.Registers > s.high {
				break
			}
			f.pc, s.fuel, s.base = pc, fuel-costCall/2, int(base)
			s.frames = s.frames[:n+1]
			s.frames[n] = frame{function: callee, base: base, results: base - 1, wanted: int32(in.C) - 1}
			goto nextFrame
		case op.Return:
			if n := len(s.frames) - 1; n > floor && (in.B == 2 && f.wanted <= 1 || f.wanted == 0) {
				s.stack[f.results], s.top = r[in.A], int(f.results)+1
				s.frames, s.fuel, s.base = s.frames[:n], fuel-costCall/2, int(s.frames[n-1].base)
				goto nextFrame
			}
		}
		break
	}
	f.pc, s.fuel = pc, fuel
	return code[pc-1]
}

// taken returns how far a conditional jump goes.
func taken(in *op.Instruction, truth bool) int {
	if truth == (in.A != 0) {
		return int(in.D)
	}
	return 0
}

func isWithin(i, limit, step float64) bool {
	if step > 0 {
		return i <= limit
	}
	return limit <= i
}
