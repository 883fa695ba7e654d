package lists

import (
	"encoding/binary"
	"math/bits"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The first bytes of entries.
const (
	sameLength = 0x00
	whole      = 0x80
	shortShare = 0xC0
	nearInt    = 0xE0
	farInt     = 0xF0
	longShare  = 0xF8
	stored     = 0xF9
	hexShare   = 0xFA
	uuid       = 0xFB
)

const (
	// An end or a block is full with so many elements, or once they take so many bytes as texts.
	fullCount = 64
	fullBytes = 384
	// maxInline is the longest element that has no rows of its own.
	maxInline = 512
	// blockRoom is enough for any block, and for its elements written out.
	blockRoom = fullBytes + maxInline + 2*fullCount
)

// Element is one of a list's. Its list can Load it.
type Element = collection.Text

// batch has room for the elements of a block or an end, and one more.
type batch [fullCount + 1]Element

func isFull(count, bytes int) bool { return count >= fullCount || bytes >= fullBytes }

// sizeOf returns about what an element of some length takes in an end.
func sizeOf(length int) int {
	if length > maxInline {
		return 6
	}
	return 1 + length
}

// cutBlock takes the first block off some.
func cutBlock(blocks []byte) (count int, entries, rest []byte) {
	entries, rest = collection.CutBytes(blocks[1:])
	return int(blocks[0]), entries, rest
}

// findBlock returns where the block with the element of a rank starts, and the rank within that.
func findBlock(leaf []byte, rank int) (at, within int) {
	for {
		count, _, rest := cutBlock(leaf[at:])
		if rank < count {
			return at, rank
		}
		at, rank = len(leaf)-len(rest), rank-count
	}
}

// pack appends blocks of some elements.
func (l *List) pack(dst []byte, elements []Element) []byte {
	for len(elements) > 0 {
		n, size := 0, 0
		for ; n < len(elements) && !isFull(n, size); n++ {
			size += sizeOf(elements[n].Len())
		}
		l.Spend(time.Duration(n)*work.Visit + work.OfBytes(2*size))
		var room [blockRoom]byte
		dst = collection.AppendBytes(append(dst, byte(n)), appendEntries(room[:0], elements[:n]))
		elements = elements[n:]
	}
	return dst
}

func appendEntries(dst []byte, elements []Element) []byte {
	var lastText []byte
	var lastInt int64
	for i := range elements {
		e := &elements[i]
		if e.IsStored() {
			dst = e.Append(append(dst, stored))
		} else if n, isInt := resp.ParseInt(e.Inline); isInt {
			dst, lastInt = appendDifference(dst, n-lastInt), n
		} else {
			dst, lastText = appendText(dst, e.Inline, lastText), e.Inline
		}
	}
	return dst
}

func appendDifference(dst []byte, difference int64) []byte {
	zigzag := uint64(difference<<1 ^ difference>>63)
	if zigzag < farInt-nearInt {
		return append(dst, nearInt+byte(zigzag))
	}
	n := (bits.Len64(zigzag) + 7) / 8
	return binary.LittleEndian.AppendUint64(append(dst, farInt+byte(n-1)), zigzag)[:len(dst)+1+n]
}

func appendText(dst, text, last []byte) []byte {
	shared := 0
	for shared < len(text) && shared < len(last) && text[shared] == last[shared] {
		shared++
	}
	if len(text)-shared >= leastHex {
		if packed := appendPackedID(dst, text, shared); packed != nil {
			return packed
		}
	}
	switch own := text[shared:]; {
	case len(text) == len(last) && len(own) < whole-sameLength:
		return append(append(dst, sameLength+byte(len(own))), own...)
	case shared <= 1 && len(text) < shortShare-whole:
		return append(append(dst, whole+byte(len(text))), text...)
	case shared < nearInt-shortShare:
		return collection.AppendBytes(append(dst, shortShare+byte(shared)), own)
	default:
		return collection.AppendBytes(collection.AppendUint(append(dst, longShare), shared), own)
	}
}

// unpack takes the first block off some, and returns its elements.
func (l *List) unpack(into *batch, blocks []byte) (elements []Element, rest []byte) {
	count, entries, rest := cutBlock(blocks)
	l.Spend(time.Duration(count)*work.Visit + work.OfBytes(2*len(entries)))
	var lastText, written []byte
	var lastInt int64
	for i := range into[:fullCount][:count] {
		var own []byte
		first, shared := int(entries[0]), 0
		switch entries = entries[1:]; {
		case first < whole:
			shared, own, entries = len(lastText)-first, entries[:first:first], entries[first:]
		case first < shortShare:
			own, entries = entries[:first-whole:first-whole], entries[first-whole:]
		case first < nearInt:
			shared = first - shortShare
			own, entries = collection.CutBytes(entries)
		case first < longShare:
			var difference int64
			difference, entries = cutDifference(first, entries)
			written, lastInt = l.roomAfter(written), lastInt+difference
			written = strconv.AppendInt(written, lastInt, 10)
			into[i] = Element{Inline: written[:len(written):len(written)]}
			continue
		case first == longShare:
			n, after := collection.CutUint(entries)
			shared = int(n)
			own, entries = collection.CutBytes(after)
		case first == stored:
			entries = into[i].Cut(entries)
			continue
		case first <= uuid:
			written, entries = cutPackedID(l.roomAfter(written), first, entries, lastText)
			lastText = written[:len(written):len(written)]
			into[i] = Element{Inline: lastText}
			continue
		default:
			panic(collection.Incomplete)
		}
		switch {
		case shared == 0:
			lastText = own
		case len(own) == 0:
			lastText = lastText[:shared:shared]
		default:
			written = append(append(l.roomAfter(written), lastText[:shared]...), own...)
			lastText = written[:len(written):len(written)]
		}
		into[i] = Element{Inline: lastText}
	}
	return into[:count], rest
}

// roomAfter returns the rest of the buffer that a block's elements are written out into, which not every block needs.
func (l *List) roomAfter(written []byte) []byte {
	if written == nil {
		return l.Buffer(fullBytes + fullBytes/4)
	}
	return written[len(written):]
}

func cutDifference(first int, entries []byte) (difference int64, rest []byte) {
	zigzag, n := uint64(first-nearInt), 0
	if first >= farInt {
		zigzag, n = 0, first-farInt+1
		for i, b := range entries[:n] {
			zigzag |= uint64(b) << (8 * i)
		}
	}
	return int64(zigzag>>1) ^ -int64(zigzag&1), entries[n:]
}
