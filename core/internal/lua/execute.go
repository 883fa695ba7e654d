package lua

import (
	"time"
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
)

// execute runs until only some frames are left, or the coroutine yields.
func (s *State) execute(floor int) {
	for len(s.frames) > floor && !s.yielding {
		in := s.sprint(floor)
		if s.fuel < 0 {
			s.refuel()
		}
		if at := s.base + int(in.A); in.Code == op.Call && in.B != 0 {
			s.top = at + int(in.B)
			s.enter(at, int(in.C)-1)
		} else {
			s.perform(in)
		}
	}
}

// sprint runs the common cases of instructions. It returns the first one that needs more, or
// that finds the slice used up, undone but with the pc past it. It makes no call, so that Go
// keeps its variables in registers, and is one function for the same reason.
func (s *State) sprint(floor int) *op.Instruction {
nextFrame:
	f := &s.frames[len(s.frames)-1]
	p := f.function.prototype
	r := (*window)(s.stack[f.base:])
	in := &p.Code[f.pc]
	goto instructions
jump:
	in = after(in, int(in.D)+1)
instructions:
	for ; ; in = after(in, 1) {
		if s.fuel -= costInstruction; s.fuel < 0 {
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

		case op.GetGlobal, op.GetField, op.SetField:
			t, name := s.Globals, p.Constants[in.D]
			if in.Code != op.GetGlobal {
				t = r[in.B].Table()
			}
			if t == nil || name.hash() == 0 {
				break
			}
			// This is find, for a short string and a short chain.
			i := int(name.hash()) & (len(t.nodes) - 1)
			for links := 0; uint(i) < uint(len(t.nodes)) && links < 4; links, i = links+1, int(t.nodes[i].next)-1 {
				n := &t.nodes[i]
				if n.key.n != name.n || n.key.IsNumber() {
					continue
				}
				if n.key.p != name.p {
					if s.fuel -= time.Duration(name.length()); !sameBytes(n.key.text(), name.text()) {
						continue
					}
				}
				switch {
				case t.meta != nil && !n.value.Truth():
					break instructions
				case in.Code != op.SetField:
					r[in.A] = n.value
				case t.frozen:
					break instructions
				default:
					n.value = r[in.A]
				}
				continue instructions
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
			goto jump
		case op.Test:
			if jumpsAt(in, r[in.B].Truth()) {
				goto jump
			}
			continue
		case op.Equal:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() {
				if jumpsAt(in, c.IsNumber() && b.Float() == c.Float()) {
					goto jump
				}
				continue
			} else if *b == *c || uint32(b.n) != uint32(c.n) {
				if jumpsAt(in, *b == *c) {
					goto jump
				}
				continue
			}
		case op.EqualConstant:
			if b, c := &r[in.B], &p.Constants[in.C]; b.IsNumber() {
				if jumpsAt(in, c.IsNumber() && b.Float() == c.Float()) {
					goto jump
				}
				continue
			} else if *b == *c || uint32(b.n) != uint32(c.n) {
				if jumpsAt(in, *b == *c) {
					goto jump
				}
				continue
			}
		case op.Less:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				if jumpsAt(in, b.Float() < c.Float()) {
					goto jump
				}
				continue
			}
		case op.AtMost:
			if b, c := &r[in.B], &r[in.C]; b.IsNumber() && c.IsNumber() {
				if jumpsAt(in, b.Float() <= c.Float()) {
					goto jump
				}
				continue
			}
		case op.LessConstant:
			if b := &r[in.B]; b.IsNumber() {
				if jumpsAt(in, b.Float() < p.Constants[in.C].Float()) {
					goto jump
				}
				continue
			}
		case op.AtMostConstant:
			if b := &r[in.B]; b.IsNumber() {
				if jumpsAt(in, b.Float() <= p.Constants[in.C].Float()) {
					goto jump
				}
				continue
			}
		case op.GreaterConstant:
			if b := &r[in.B]; b.IsNumber() {
				if jumpsAt(in, b.Float() > p.Constants[in.C].Float()) {
					goto jump
				}
				continue
			}
		case op.AtLeastConstant:
			if b := &r[in.B]; b.IsNumber() {
				if jumpsAt(in, b.Float() >= p.Constants[in.C].Float()) {
					goto jump
				}
				continue
			}
		case op.ForLoop:
			step := r[in.A+2].Float()
			if i := r[in.A].Float() + step; isWithin(i, r[in.A+1].Float(), step) {
				r[in.A].n = Number(i).n
				r[in.A+3].setNumber(i)
				goto jump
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
			f.pc, s.fuel, s.base = p.pcAfter(in), s.fuel-costCall/2, int(base)
			s.frames = s.frames[:n+1]
			s.frames[n].start(callee, int(base), int(base)-1, int(in.C)-1)
			goto nextFrame
		case op.Return:
			if n := len(s.frames) - 1; n > floor && (in.B == 2 && f.wanted <= 1 || f.wanted == 0) {
				s.stack[f.results], s.top = r[in.A], int(f.results)+1
				s.frames, s.fuel, s.base = s.frames[:n], s.fuel-costCall/2, int(s.frames[n-1].base)
				goto nextFrame
			}
		}
		break
	}
	f.pc = p.pcAfter(in)
	return in
}

// after needs no check of bounds, since code ends in a Return and jumps stay within it.
func after(in *op.Instruction, distance int) *op.Instruction {
	return (*op.Instruction)(unsafe.Add(unsafe.Pointer(in), distance*int(unsafe.Sizeof(*in))))
}

func (p *Prototype) pcAfter(in *op.Instruction) int {
	return int((uintptr(unsafe.Pointer(in))-uintptr(unsafe.Pointer(unsafe.SliceData(p.Code))))/unsafe.Sizeof(*in)) + 1
}

func jumpsAt(in *op.Instruction, truth bool) bool { return truth == (in.A != 0) }

func isWithin(i, limit, step float64) bool {
	if step > 0 {
		return i <= limit
	}
	return limit <= i
}

// sameBytes is == without a call, for strings of one length.
func sameBytes(a, b string) bool {
	for i := range len(a) {
		if a[i] != b[i] {
			return false
		}
	}
	return true
}
