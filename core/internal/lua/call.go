package lua

import "time"

// All asks for as many results as there are.
const All = -1

// frame is a call that has not returned. The function itself stays on the stack, where its results will go.
type frame struct {
	function *Function
	// pc is the next instruction. It is saved before anything that can call or fail.
	pc            int
	base, results int32
	wanted        int32
	// varargs is the number of extra arguments, which are right below base.
	varargs int32
	isTail  bool
}

const frameSize = 40

// Call calls the function that was pushed before some arguments, and leaves its results in their place.
func (s *State) Call(arguments, wanted int) {
	if s.nested++; s.nested > mostNested {
		s.Abort(TooDeep)
	}
	if s.Charge(costCall); s.enter(s.top-arguments-1, wanted) {
		s.execute(len(s.frames) - 1)
	}
	s.nested--
}

// Apply calls a function and returns its first result.
func (s *State) Apply(function Value, arguments ...Value) Value {
	s.Push(function)
	s.Call(s.Return(arguments...), 1)
	return s.Pop()
}

// callee returns the function at a place, which may be the __call of the value there.
func (s *State) callee(at int) *Function {
	v := s.stack[at]
	if f := v.Function(); f != nil {
		return f
	}
	f := s.Metamethod(v, nameCall).Function()
	if f == nil {
		s.failType(v, at-s.base, "call")
	}
	s.Push(Nil)
	s.open(at, f.Value())
	return f
}

// enter starts a call whose arguments end at the top. A native runs to its end.
func (s *State) enter(at, wanted int) (isLua bool) {
	f := s.callee(at)
	s.Charge(costCall)
	if len(s.frames) == cap(s.frames) {
		s.growFrames()
	}
	base, varargs, p := at+1, 0, f.prototype
	if p != nil {
		given := s.top - base
		s.need(s.top + p.Registers)
		if p.IsVararg {
			varargs = max(given-p.Parameters, 0)
			copy(s.stack[s.top:], s.stack[base:s.top-varargs])
			base = s.top
		}
		for i := given; i < p.Parameters; i++ {
			s.stack[base+i] = Nil
		}
		s.fuel -= time.Duration(p.Parameters)
	}
	s.frames = append(s.frames, frame{function: f, base: int32(base), results: int32(at), wanted: int32(wanted), varargs: int32(varargs)})
	if s.base = base; p != nil {
		return true
	}
	if n := f.native(s); !s.yielding {
		s.leave(s.top-n, n)
	}
	return false
}

func (s *State) growFrames() {
	if len(s.frames) >= MostCalls {
		s.Abort(TooDeep)
	}
	room := min(2*len(s.frames)+4, MostCalls)
	s.Allocate(room * frameSize)
	s.Charge(time.Duration(len(s.frames) * frameSize / bytesPerNanosecond))
	s.frames = append(make([]frame, 0, room), s.frames...)
}

// leave ends the current call with the values from a place.
func (s *State) leave(from, n int) {
	last := len(s.frames) - 1
	to, wanted := int(s.frames[last].results), int(s.frames[last].wanted)
	if wanted == All {
		wanted = n
	}
	s.need(to + wanted)
	for i := range wanted {
		if i < n {
			s.stack[to+i] = s.stack[from+i]
		} else {
			s.stack[to+i] = Nil
		}
	}
	s.fuel -= time.Duration(2 * wanted)
	s.frames, s.top, s.base = s.frames[:last], to+wanted, 0
	if last > 0 {
		s.base = int(s.frames[last-1].base)
	}
}

// replace is a tail call: a Lua function takes the place of the current one.
func (s *State) replace(at int) {
	last := len(s.frames) - 1
	old := s.frames[last]
	s.Charge(time.Duration(s.top - at))
	s.top = int(old.results) + copy(s.stack[old.results:], s.stack[at:s.top])
	s.frames = s.frames[:last]
	s.enter(int(old.results), int(old.wanted))
	s.frames[last].isTail = true
}
