package lua

import (
	"sort"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
)

// Raise raises an error with any value.
func (s *State) Raise(v Value) {
	s.thrown = v
	s.Charge(costError)
	s.raising = true
	panic("lua: an error outside Protect")
}

// Fail raises a native's error, which names the line of its caller.
func (s *State) Fail(message ...string) { s.raiseAt(1, message) }

// fail raises an error of the current function.
func (s *State) fail(message ...string) { s.raiseAt(0, message) }

func (s *State) raiseAt(level int, message []string) {
	b := s.NewBuffer()
	b.Add(s.Where(level))
	for _, part := range message {
		b.Add(part)
	}
	s.Raise(b.Finish())
}

// Protect calls body and reports whether it came to its end. If it raised an error, that is
// passed through the handler, unless that is nil, while the failed calls can still be seen.
// Then the stack is cut back to some values, and the error is pushed.
func (s *State) Protect(keep int, body func(), handler func(thrown Value) Value) (ok bool) {
	frames, base, nested, buffers := len(s.frames), s.base, s.nested, s.openBuffers
	if s.try(body) {
		return true
	}
	s.closeBuffers(buffers)
	if s.nested = nested; handler != nil {
		s.top = s.liveTop()
		if !s.try(func() { s.thrown = handler(s.thrown) }) {
			s.thrown, s.nested = String("error in error handling"), nested
			s.closeBuffers(buffers)
		}
	}
	s.frames, s.base, s.top = s.frames[:frames], base, base+keep
	s.Push(s.thrown)
	s.thrown = Nil
	return false
}

func (s *State) try(body func()) (ok bool) {
	defer func() {
		if s.raising {
			s.raising = false
			_ = recover()
		}
	}()
	body()
	return true
}

// Position returns where a call is: the current one at level 0, its caller at 1, and so on.
// A native has no chunk, and a level beyond the first call is not found.
func (s *State) Position(level int) (chunk *Chunk, line int, found bool) {
	i := len(s.frames) - 1
	for ; level > 0 && i >= 0; i, level = i-1, level-1 {
		s.Charge(2)
		if s.frames[i].isTail {
			// The caller is gone, but counts.
			if level--; level == 0 {
				return nil, 0, true
			}
		}
	}
	if i < 0 {
		return nil, 0, false
	}
	if p := s.frames[i].function.prototype; p != nil {
		return p.Chunk, int(p.Lines[max(s.frames[i].pc-1, 0)]), true
	}
	return nil, 0, true
}

// Where returns a Position as the start of a message.
func (s *State) Where(level int) string {
	chunk, line, _ := s.Position(level)
	if chunk == nil {
		return ""
	}
	return chunk.Name + ":" + strconv.Itoa(line) + ": "
}

// operand returns the name of a register at a frame's instruction, or nil.
func (f *frame) operand(register int) *Operand {
	p := f.function.prototype
	if p == nil {
		return nil
	}
	pc := int32(f.pc - 1)
	i := sort.Search(len(p.Operands), func(i int) bool { return p.Operands[i].PC >= pc })
	for ; i < len(p.Operands) && p.Operands[i].PC == pc; i++ {
		if int(p.Operands[i].Register) == register {
			return &p.Operands[i]
		}
	}
	return nil
}

// noRegister is where a value is that has no name.
const noRegister = -1

func (s *State) failType(v Value, register int, action string) {
	if len(s.frames) > 0 {
		if o := s.frames[len(s.frames)-1].operand(register); o != nil {
			role := [...]string{"local", "upvalue", "global", "field", "method"}[o.Role]
			s.fail("attempt to ", action, " ", role, " '", o.Name, "' (a ", v.Kind().String(), " value)")
		}
	}
	s.fail("attempt to ", action, " a ", v.Kind().String(), " value")
}

// FailArg raises the error of a native's bad argument.
func (s *State) FailArg(i int, problem string) {
	name := "?"
	if len(s.frames) > 1 {
		caller := &s.frames[len(s.frames)-2]
		if p := caller.function.prototype; p != nil {
			switch in := p.Code[caller.pc-1]; in.Code {
			case op.EachLoop:
				name = "(for generator)"
			case op.Call, op.TailCall:
				if o := caller.operand(int(in.A)); o != nil {
					if name = o.Name; o.Role == RoleMethod {
						if i--; i == 0 {
							s.Fail("calling '", name, "' on bad self (", problem, ")")
						}
					}
				}
			}
		}
	}
	s.Fail("bad argument #", strconv.Itoa(i), " to '", name, "' (", problem, ")")
}
