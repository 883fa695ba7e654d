package lua

import "unsafe"

// Coroutine is a thread of Lua. While it runs, it holds the stack of whoever resumed it.
type Coroutine struct {
	thread
	resumer *Coroutine
	header
	// nested is the state's count while the coroutine's own code runs.
	nested           int
	isActive, isDead bool
}

const coroutineSize = 112

// Value returns it as a value.
func (co *Coroutine) Value() Value { return object(unsafe.Pointer(co), KindThread, co.serial) }

// NewCoroutine returns one that will call a Lua function.
func (s *State) NewCoroutine(function Value) *Coroutine {
	const size = len(window{}) + 32
	s.Allocate(coroutineSize + size*valueSize)
	co := &Coroutine{thread: thread{stack: make([]Value, size), top: 1, high: 1}, header: s.newHeader()}
	co.stack[0] = function
	return co
}

// Running returns the current coroutine, or nil.
func (s *State) Running() *Coroutine { return s.running }

// Status returns what coroutine.status does.
func (s *State) Status(co *Coroutine) string {
	switch {
	case co == s.running:
		return "running"
	case co.isActive:
		return "normal"
	case co.isDead:
		return "dead"
	}
	return "suspended"
}

// Resume passes the last values to a coroutine, and puts in their place what it yields or returns, or its error.
func (s *State) Resume(co *Coroutine, arguments int) (results int, ok bool) {
	if co.isActive || co.isDead {
		s.top -= arguments
		return s.Return(s.NewString("cannot resume " + s.Status(co) + " coroutine")), false
	}
	if s.nested++; s.nested > mostNested {
		s.Abort(TooDeep)
	}
	s.Charge(4 * costCall)
	co.isActive, co.resumer, co.nested, s.running = true, s.running, s.nested, co
	s.switchStacks(co, arguments)
	buffers := s.openBuffers
	ok = s.try(func() {
		if len(s.frames) == 0 {
			s.enter(0, All)
		} else {
			s.leave(s.top-arguments, arguments)
		}
		s.execute(0)
	})
	if !ok {
		s.closeBuffers(buffers)
		s.frames, s.base, s.top = nil, 0, 0
		s.Push(s.thrown)
	}
	results, co.isDead, s.yielding = s.Top(), !s.yielding, false
	s.switchStacks(co, results)
	s.running, s.nested, co.isActive, co.resumer = co.resumer, co.nested-1, false, nil
	if co.isDead {
		co.thread = thread{}
	}
	return results, ok
}

// switchStacks takes the last values along.
func (s *State) switchStacks(co *Coroutine, n int) {
	s.thread, co.thread = co.thread, s.thread
	s.need(s.top + n)
	s.copyValues(s.stack[s.top:], co.stack[co.top-n:co.top])
	s.top, co.top = s.top+n, co.top-n
}

// Yield is a Native that suspends the coroutine with its arguments.
func Yield(s *State) int {
	if s.running == nil || s.nested != s.running.nested {
		s.fail("attempt to yield across metamethod/C-call boundary")
	}
	s.yielding = true
	return 0
}
