package lua

import (
	"math"
	"time"
)

// State is an interpreter, for one run at a time.
type State struct {
	// fuel is the work that is left of the slice.
	fuel time.Duration
	thread
	// Globals is _G.
	Globals *Table
	// StringMetatable is that of all strings, or nil.
	StringMetatable *Table
	// Next, unless it is nil, is the function next, and NextIndex the iterator of ipairs. A loop does their work itself.
	Next, NextIndex *Function

	meter    Meter
	workLeft time.Duration
	// room is what may be allocated before the memory is measured, when it may have reached the ceiling.
	room, ceiling, memoryLimit int
	pool                       *Pool
	claimed                    int
	serial, firstSerial        uint32
	censuses                   uint32

	// nested is the number of calls that take Go's stack.
	nested   int
	running  *Coroutine
	yielding bool
	// raising says that the panic under way is an error of Lua, and thrown is its value.
	raising bool
	thrown  Value
	excess  Excess

	buffers     []*Buffer
	openBuffers int
	chunk       *Chunk
	main        Function
	resets      []func()
}

// thread is a stack of values and of calls.
type thread struct {
	// stack has a window's worth of values beyond high, and those are nil.
	stack  []Value
	frames []frame
	// base is where the current function's values start. In a native, or after
	// an instruction that leaves any number of values, top is where they end.
	base, top, high int
}

// window is what an instruction can address, so that registers need no check of bounds.
type window = [256]Value

type unmetered struct{}

func (unmetered) Spend(time.Duration) {}

// NewState returns an interpreter whose globals are what open makes them. All that
// a run can reach from them must be frozen, or be put back by a function given to OnReset.
func NewState(open func(s *State)) *State {
	s := &State{meter: unmetered{}, workLeft: math.MaxInt64, room: math.MaxInt}
	s.stack, s.frames = make([]Value, 2*len(window{})), make([]frame, 0, 8)
	s.Globals = s.NewTable(0, 64)
	open(s)
	s.firstSerial = s.serial
	return s
}

// OnReset adds to what is done after each run.
func (s *State) OnReset(reset func()) { s.resets = append(s.resets, reset) }

// Run calls body under a budget, and then forgets all that it left. Body may raise an error
// only under Protect. After an excess or a panic the state must not be used again.
func (s *State) Run(meter Meter, budget Budget, body func()) (excess Excess) {
	s.meter, s.fuel, s.workLeft = meter, Slice, budget.Work
	s.memoryLimit, s.pool, s.room = budget.Memory, budget.Pool, min(budget.Memory, freeMemory)
	s.ceiling = s.room
	defer func() {
		s.claim(0)
		if excess = s.excess; excess != 0 {
			_ = recover()
		}
	}()
	body()
	meter.Spend(Slice - s.fuel)
	s.reset()
	return 0
}

func (s *State) reset() {
	const idleStack, idleFrames = 4096, 256
	if len(s.stack) > idleStack || cap(s.frames) > idleFrames {
		s.stack, s.frames = make([]Value, 2*len(window{})), make([]frame, 0, 8)
	} else {
		clear(s.stack[:s.high])
		clear(s.frames[:cap(s.frames)])
	}
	s.base, s.top, s.high = 0, 0, 0
	s.meter, s.thrown, s.chunk, s.main.prototype, s.serial = nil, Nil, nil, nil, s.firstSerial
	for _, reset := range s.resets {
		reset()
	}
}

// need makes the stack usable up to a place.
func (s *State) need(end int) {
	if end > s.high {
		s.raiseHigh(end)
	}
}

func (s *State) raiseHigh(end int) {
	if end > mostStack {
		s.Abort(TooDeep)
	}
	end += 8
	if size := end + len(window{}); size > len(s.stack) {
		size += end
		s.Allocate(size * valueSize)
		stack := make([]Value, size)
		s.copyValues(stack, s.stack[:s.high])
		s.stack = stack
	}
	s.high = end
}

// liveTop returns the end of the values that are in use.
func (s *State) liveTop() int {
	if len(s.frames) > 0 {
		if p := s.frames[len(s.frames)-1].function.prototype; p != nil {
			return max(s.top, s.base+p.Registers)
		}
	}
	return s.top
}

// Top returns the number of a native's values: its arguments, and what it has pushed.
func (s *State) Top() int { return s.top - s.base }

// SetTop drops values, or adds nils.
func (s *State) SetTop(n int) {
	for s.Top() < n {
		s.Push(Nil)
	}
	s.top = s.base + n
}

// Push adds a value.
func (s *State) Push(v Value) {
	s.need(s.top + 1)
	s.stack[s.top] = v
	s.top++
}

// Pop takes the last value.
func (s *State) Pop() Value {
	s.top--
	return s.stack[s.top]
}

// Return pushes a native's results, and returns their number.
func (s *State) Return(results ...Value) int {
	s.need(s.top + len(results))
	for i, v := range results {
		s.stack[s.top+i] = v
	}
	s.top += len(results)
	return len(results)
}

// Arg returns a native's value, counted from 1, or nil.
func (s *State) Arg(i int) Value {
	if i > s.Top() {
		return Nil
	}
	return s.stack[s.base+i-1]
}

// SetArg replaces a value that is there.
func (s *State) SetArg(i int, v Value) { s.stack[s.base+i-1] = v }

// Insert puts a value before the i-th.
func (s *State) Insert(i int, v Value) {
	s.Push(v)
	s.open(s.base+i-1, v)
}

// open moves the values from a place on up by one, over the last, and puts another there.
func (s *State) open(at int, v Value) {
	s.Charge(time.Duration(s.top - at))
	copy(s.stack[at+1:s.top], s.stack[at:])
	s.stack[at] = v
}
