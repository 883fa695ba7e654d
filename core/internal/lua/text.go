package lua

import (
	"encoding/binary"
	"strings"
	"time"
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
)

const (
	// LongestName is the longest string that is hashed and compared in one piece.
	LongestName = 128
	// Stride is the bytes that are copied, searched or compared between two charges.
	Stride = 32 << 10
)

// everyByte is what strings of one byte point into.
var everyByte = func() (all [256]byte) {
	for i := range all {
		all[i] = byte(i)
	}
	return all
}()

// NewString returns a copy. A part of a string is copied too, or it would keep the whole alive unseen.
func (s *State) NewString(text string) Value {
	switch len(text) {
	case 0:
		return String("")
	case 1:
		return String(unsafe.String(&everyByte[text[0]], 1))
	}
	return String(View(s.Append(s.newBytes(len(text)), text)))
}

// newBytes returns an empty buffer. A Builder is the only way to memory that is not cleared in one step.
func (s *State) newBytes(room int) []byte {
	if room > LongestString {
		s.abortForMemory()
	}
	s.reserve(room + valueSize)
	s.Charge(costAllocation)
	if room <= 256 {
		return make([]byte, 0, room)
	}
	var b strings.Builder
	b.Grow(room)
	b.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(b.String()), room)[:0]
}

// Append copies in pieces to a buffer that has the room.
func (s *State) Append(dst []byte, text string) []byte {
	for ; len(text) > Stride; text = text[Stride:] {
		dst = append(dst, text[:Stride]...)
		s.Charge(Stride / bytesPerNanosecond)
	}
	s.Charge(time.Duration(4 + len(text)/bytesPerNanosecond))
	return append(dst, text...)
}

// hashShort gives what Lua does, so that a table's fields come in the order that applications know.
func hashShort(text string) uint32 {
	h := uint32(len(text))
	for i := len(text) - 1; i >= 0; i-- {
		h ^= h<<5 + h>>2 + uint32(text[i])
	}
	return h
}

func (s *State) hashOf(v Value) uint32 {
	if v.length() <= LongestName {
		s.Charge(time.Duration(2 * v.length()))
		return hashShort(v.text())
	}
	data, h := v.Bytes(), uint64(v.length())
	for ; len(data) >= 8; data = data[8:] {
		h = (h ^ binary.LittleEndian.Uint64(data)) * 0x9e3779b97f4a7c15
		h ^= h >> 32
		s.Charge(3)
	}
	return uint32(h) ^ hashShort(View(data))
}

// compareText orders strings by their bytes.
func (s *State) compareText(a, b string) int {
	for len(a) > Stride && len(b) > Stride && a[:Stride] == b[:Stride] {
		a, b = a[Stride:], b[Stride:]
		s.Charge(Stride / 8)
	}
	s.Charge(time.Duration(6 + min(len(a), len(b), Stride)/8))
	return strings.Compare(a, b)
}

// ToNumber converts a number, or a string that spells one.
func (s *State) ToNumber(v Value) (x float64, ok bool) {
	if v.IsNumber() {
		return v.Float(), true
	}
	if !v.IsString() {
		return 0, false
	}
	x, ok, cost := numeral.Parse(v.text())
	s.Charge(cost)
	return x, ok
}

// ToText converts a string or a number.
func (s *State) ToText(v Value) (text string, ok bool) {
	if !v.IsNumber() {
		return v.Text(), v.IsString()
	}
	var room [32]byte
	s.Charge(numeral.AppendCost(v.Float()))
	return s.NewString(View(numeral.Append(room[:0], v.Float(), Digits))).text(), true
}

// Digits is the precision with which numbers become strings.
const Digits = 14
