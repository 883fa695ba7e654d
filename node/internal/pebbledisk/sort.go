package pebbledisk

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
)

// point is a Set or a Delete. Its word spares most comparisons a look at the key.
type point struct {
	word word
	at   place
}

// word is the first seven bytes of a key, and then its length up to eight. Words
// are in the order of their keys, and equal words of shorter keys mean equal keys.
type word uint64

const (
	wordBytes = 7
	// radixPoints is the least number of points for which a radix sort pays.
	radixPoints = 64
)

func wordOf(key []byte) word {
	if len(key) > wordBytes {
		return word(binary.BigEndian.Uint64(key)&^0xFF | (wordBytes + 1))
	}
	var padded [8]byte
	copy(padded[:], key)
	return word(binary.BigEndian.Uint64(padded[:]) | uint64(len(key)))
}

func (w word) partial() bool { return w&0xFF > wordBytes }

// compare orders a point against a key, whose word is w.
func (e edits) compare(p point, w word, key []byte) int {
	if p.word != w || !w.partial() {
		return cmp.Compare(p.word, w)
	}
	return bytes.Compare(e.key(p.at), key)
}

// latest sorts points by key, in place, and keeps only the last for each key.
func (e edits) latest(points []point) []point {
	e.sortFrom(0, points, make([]point, len(points)))
	return slices.DeleteFunc(points, func(p point) bool { return p.at == superseded })
}

// superseded is no edit's place, since a segment starts with a header.
const superseded place = 0

// sortFrom sorts points whose keys share their first depth bytes, and whose words
// are of the bytes after those. It marks all but the last of equal keys.
func (e edits) sortFrom(depth int, points, spare []point) {
	sortByWord(points, spare)
	for len(points) > 0 {
		w, n := points[0].word, 1
		for n < len(points) && points[n].word == w {
			n++
		}
		tied := points[:n]
		points = points[n:]
		if n == 1 || !w.partial() {
			for i := range tied[:n-1] {
				tied[i].at = superseded
			}
			continue
		}
		for i, p := range tied {
			tied[i].word = wordOf(e.key(p.at)[depth+wordBytes:])
		}
		e.sortFrom(depth+wordBytes, tied, spare)
		for i := range tied {
			tied[i].word = w
		}
	}
}

// sortByWord keeps points with equal words in their order.
func sortByWord(points, spare []point) {
	if len(points) < radixPoints {
		for i, p := range points {
			for ; i > 0 && points[i-1].word > p.word; i-- {
				points[i] = points[i-1]
			}
			points[i] = p
		}
		return
	}
	var differing word
	for _, p := range points {
		differing |= p.word ^ points[0].word
	}
	from, to := points, spare[:len(points)]
	for shift := 0; shift < 64; shift += 8 {
		if byte(differing>>shift) != 0 {
			distribute(from, to, shift)
			from, to = to, from
		}
	}
	if &from[0] != &points[0] {
		copy(points, from)
	}
}

// distribute copies points in the order of one byte of their words.
func distribute(from, to []point, shift int) {
	var starts [256]uint32
	for _, p := range from {
		starts[byte(p.word>>shift)]++
	}
	var sum uint32
	for i, count := range &starts {
		starts[i], sum = sum, sum+count
	}
	for _, p := range from {
		b := byte(p.word >> shift)
		to[starts[b]] = p
		starts[b]++
	}
}
