package lua

import (
	"time"
	"unsafe"
)

// Meter is told of a run's work, in slices. It may suspend the run, or panic to end it.
type Meter interface {
	Spend(cost time.Duration)
}

// Budget is what one run may use.
type Budget struct {
	Work time.Duration
	// Memory bounds the bytes that are reachable. A run may be an eighth above it before that is seen.
	Memory int
	// Pool, unless it is nil, bounds the memory of all runs that have it.
	Pool *Pool
}

// Pool is memory that overlapping runs share. Each has freeMemory beside it.
type Pool struct {
	Size  int
	taken int
}

// freeMemory spares a short run both the pool and the measuring.
const freeMemory = 256 << 10

// claim replaces a run's part of the pool by as much of some bytes as there is, and returns what it may then use.
func (s *State) claim(bytes int) int {
	if s.pool == nil {
		return bytes
	}
	s.pool.taken -= s.claimed
	s.claimed = max(min(bytes-freeMemory, s.pool.Size-s.pool.taken), 0)
	s.pool.taken += s.claimed
	return min(bytes, freeMemory+s.claimed)
}

// Excess is the budget that ended a run.
type Excess uint8

// The budgets. The zero Excess is none.
const (
	TooMuchWork Excess = iota + 1
	TooMuchMemory
	PoolEmpty
	TooDeep
	TableTooLarge
	// ResultTooLarge is for the use of whoever reads the result.
	ResultTooLarge
)

// The bounds of depth.
const (
	// MostCalls bounds the calls of one coroutine that have not returned, and mostStack their values.
	MostCalls = 20_000
	mostStack = 1 << 19
	// mostNested bounds the calls that take Go's stack.
	mostNested = 200
	// MostNesting bounds data that is walked by recursion.
	MostNesting = 1000
	// MostResults bounds what a library function returns.
	MostResults = 8000
)

// Slice is the work after which the meter is told.
const Slice = 20 * time.Microsecond

const (
	costInstruction    = 3
	costCall           = 15
	costAllocation     = 35
	costError          = 1000
	bytesPerNanosecond = 2
)

// Charge counts work.
func (s *State) Charge(cost time.Duration) {
	if s.fuel -= cost; s.fuel < 0 {
		s.refuel()
	}
}

// Deduct takes work out of the budget that the meter knows of already.
func (s *State) Deduct(cost time.Duration) {
	if s.workLeft -= cost; s.workLeft < 0 {
		s.Abort(TooMuchWork)
	}
}

//go:noinline
func (s *State) refuel() {
	used := Slice - s.fuel
	s.fuel = Slice
	s.meter.Spend(used)
	s.Deduct(used)
}

// Abort ends the run in a way that no script can catch.
func (s *State) Abort(excess Excess) {
	s.excess = excess
	panic(excess)
}

func (s *State) abortForMemory() { s.Abort(TooMuchMemory) }

// Allocate counts cleared memory that is about to be taken. What a library builds must be
// reachable from the stack meanwhile, or it is taken for garbage.
func (s *State) Allocate(size int) {
	s.reserve(size)
	// A small object costs the collector more than it costs to clear.
	s.Charge(time.Duration(costAllocation + min(size, 4096)/4 + size/16))
}

func (s *State) reserve(size int) {
	if s.room -= size; s.room < 0 {
		s.Collect(size)
	}
}

// Collect measures the reachable memory, to which some bytes are about to be added.
func (s *State) Collect(adding int) {
	if adding > s.memoryLimit {
		s.abortForMemory()
	}
	live := s.measure() + adding
	if live > s.memoryLimit {
		s.abortForMemory()
	}
	granted := s.claim(min(live+max(live, freeMemory), s.memoryLimit))
	if granted < live {
		s.Abort(PoolEmpty)
	}
	// The least room keeps a run near its limit from doing nothing but measure.
	s.room = max(granted-live, live/8)
	s.ceiling = live + s.room
}

// Memory returns the bytes in use, with the garbage since they were last measured.
func (s *State) Memory() int { return s.ceiling - s.room }

// header is what every object has.
type header struct {
	serial uint32
	// seen is the last census that counted it.
	seen uint32
}

func (s *State) newHeader() header {
	s.serial++
	return header{serial: s.serial}
}

// census is one walk over all that is reachable.
type census struct {
	s     *State
	bytes int
	// pending is in parts, so that it grows without a long step.
	pending [][]Value
	// shared has the long strings and the chunks, which have no header.
	shared map[unsafe.Pointer]struct{}
}

func (s *State) measure() int {
	s.censuses++
	c := census{s: s, shared: map[unsafe.Pointer]struct{}{}}
	s.Charge(time.Microsecond)
	// What is above the top would stay alive without being counted.
	for i := s.liveTop(); i < s.high; i++ {
		s.stack[i] = Nil
		s.Charge(1)
	}
	c.thread(&s.thread)
	c.add(s.Globals.Value())
	c.add(s.thrown)
	for co := s.running; co != nil; co = co.resumer {
		c.add(co.Value())
	}
	for _, b := range s.buffers[:s.openBuffers] {
		c.bytes += cap(b.data)
	}
	for len(c.pending) > 0 {
		last := &c.pending[len(c.pending)-1]
		if len(*last) == 0 {
			c.pending = c.pending[:len(c.pending)-1]
			continue
		}
		v := (*last)[len(*last)-1]
		*last = (*last)[:len(*last)-1]
		c.open(v)
	}
	return c.bytes
}

func (c *census) isNew(p unsafe.Pointer) bool {
	c.s.Charge(60)
	before := len(c.shared)
	c.shared[p] = struct{}{}
	return len(c.shared) > before
}

func (c *census) add(v Value) {
	c.s.Charge(3)
	var h *header
	switch v.Kind() {
	case KindString:
		// A short string counts at each use, which is cheaper than finding out whether it is shared.
		if v.length() <= 32 || c.isNew(v.p) {
			c.bytes += v.length() + 8
		}
		return
	case KindTable:
		h = &v.Table().header
	case KindFunction:
		h = &v.Function().header
	case KindThread:
		h = &v.Coroutine().header
	case kindCell:
		h = &v.cell().header
	default:
		return
	}
	if h.seen == c.s.censuses {
		return
	}
	h.seen = c.s.censuses
	const part = 256
	if len(c.pending) == 0 || len(c.pending[len(c.pending)-1]) == part {
		c.pending = append(c.pending, make([]Value, 0, part))
		c.s.Charge(time.Microsecond)
	}
	last := &c.pending[len(c.pending)-1]
	*last = append(*last, v)
}

func (c *census) addAll(values []Value) {
	c.bytes += cap(values) * valueSize
	for _, v := range values {
		c.add(v)
	}
}

func (c *census) thread(t *thread) {
	c.addAll(t.stack[:t.high])
	c.bytes += cap(t.frames) * frameSize
	// Calls that have returned still name their functions.
	c.s.Charge(time.Duration(2 * cap(t.frames)))
	clear(t.frames[len(t.frames):cap(t.frames)])
}

func (c *census) open(v Value) {
	c.s.Charge(25)
	switch v.Kind() {
	case KindTable:
		t := v.Table()
		c.bytes += tableSize + len(t.nodes)*nodeSize
		c.addAll(t.array)
		for i := range t.nodes {
			c.add(t.nodes[i].key)
			c.add(t.nodes[i].value)
		}
		if t.meta != nil {
			c.add(t.meta.Value())
		}
	case KindFunction:
		f := v.Function()
		c.bytes += functionSize
		c.addAll(f.upvalues)
		if f.prototype != nil && f.prototype.Chunk != c.s.chunk && c.isNew(unsafe.Pointer(f.prototype.Chunk)) {
			c.bytes += f.prototype.Chunk.Size
		}
	case KindThread:
		c.bytes += coroutineSize
		c.thread(&v.Coroutine().thread)
	default:
		c.bytes += cellSize
		c.add(v.cell().value)
	}
}
