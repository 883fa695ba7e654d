package lua

import "github.com/hashmask-kv/hashmask/core/internal/lua/numeral"

// Buffer builds a string within the budgets. Buffers end in the reverse order of their making.
type Buffer struct {
	s    *State
	data []byte
}

// idleBuffer is the most room that a buffer keeps for its next use.
const idleBuffer = 4 << 10

// NewBuffer returns an empty buffer, which lasts until Finish or an error.
func (s *State) NewBuffer() *Buffer {
	if s.openBuffers == len(s.buffers) {
		s.buffers = append(s.buffers, &Buffer{s: s, data: make([]byte, 0, 256)})
	}
	s.openBuffers++
	return s.buffers[s.openBuffers-1]
}

func (s *State) closeBuffers(open int) {
	for _, b := range s.buffers[open:s.openBuffers] {
		if b.data = b.data[:0]; cap(b.data) > idleBuffer {
			b.data = nil
		}
	}
	s.openBuffers = open
}

// Len returns the bytes so far.
func (b *Buffer) Len() int { return len(b.data) }

// Grow makes room for more bytes.
func (b *Buffer) Grow(more int) {
	if more > cap(b.data)-len(b.data) {
		b.move(more)
	}
}

func (b *Buffer) move(more int) {
	if more > LongestString {
		b.s.abortForMemory()
	}
	room := max(len(b.data)+more, min(cap(b.data)+cap(b.data)/2, LongestString), 256)
	b.data = b.s.Append(b.s.newBytes(room), View(b.data))
}

// Add appends a text.
func (b *Buffer) Add(text string) {
	b.Grow(len(text))
	b.data = b.s.Append(b.data, text)
}

// AddByte appends a byte.
func (b *Buffer) AddByte(c byte) {
	b.Grow(1)
	b.data = append(b.data, c)
	b.s.Charge(3)
}

// AddNumber appends a number with some digits of precision, which are at most 17.
func (b *Buffer) AddNumber(x float64, digits int) {
	b.Grow(32)
	b.data = numeral.Append(b.data, x, digits)
	b.s.Charge(numeral.AppendCost(x))
}

// AddValue appends a string or a number.
func (b *Buffer) AddValue(v Value) {
	if v.IsNumber() {
		b.AddNumber(v.Float(), Digits)
	} else {
		b.Add(v.Text())
	}
}

// Repeat fills it up to a length with copies of what it holds, which is not nothing.
func (b *Buffer) Repeat(length int) {
	b.Grow(length - len(b.data))
	for len(b.data) < length {
		b.Add(View(b.data[:min(len(b.data), length-len(b.data))]))
	}
}

// Finish ends the buffer and returns its string.
func (b *Buffer) Finish() Value {
	// One that is large and nearly full is given away.
	v := String(View(b.data))
	if cap(b.data) <= idleBuffer || len(b.data) < cap(b.data)-cap(b.data)/8 {
		v = b.s.NewString(View(b.data))
	}
	b.s.closeBuffers(b.s.openBuffers - 1)
	return v
}
