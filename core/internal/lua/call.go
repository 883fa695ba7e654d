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

// start sets each field by itself, which is much faster than a copy of a new frame.
func (f *frame) start(function *Function, base, results, wanted int) {
	f.function, f.pc, f.varargs, f.isTail = function, 0, 0, false
	f.base, f.results, f.wanted = int32(base), int32(results), int32(wanted)
}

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
	f := s.stack[at].Function()
	if f == nil {
		f = s.callee(at)
	}
	s.Charge(costCall)
	n := len(s.frames)
	if n == cap(s.frames) {
		s.growFrames()
	}
	if f.prototype != nil {
		base, varargs := s.arrange(f.prototype, at+1)
		s.frames, s.base = s.frames[:n+1], base
		s.frames[n].start(f, base, at, wanted)
		s.frames[n].varargs = int32(varargs)
		return true
	}
	callerBase := s.base
	s.frames, s.base = s.frames[:n+1], at+1
	s.frames[n].start(f, at+1, at, wanted)
	switch results := f.native(s); {
	case s.yielding:
	case results == 1 && wanted <= 1:
		s.stack[at] = s.stack[s.top-1]
		s.frames, s.base, s.top = s.frames[:n], callerBase, at+1
		if wanted == 0 {
			s.top = at
		}
	default:
		s.leave(s.top-results, results)
	}
	return false
}

// arrange turns the arguments from a place on into a function's parameters, and returns where those start.
func (s *State) arrange(p *Prototype, first int) (base, varargs int) {
	base, given := first, s.top-first
	s.need(s.top + p.Registers)
	if p.IsVararg {
		base, varargs = s.top, max(given-p.Parameters, 0)
		copy(s.stack[base:], s.stack[first:s.top-varargs])
	}
	for i := given; i < p.Parameters; i++ {
		s.stack[base+i] = Nil
	}
	s.fuel -= time.Duration(p.Parameters)
	return base, varargs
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
