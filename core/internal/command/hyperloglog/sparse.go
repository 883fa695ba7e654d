package hyperloglog

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	valueRun, longZeroRun = 0x80, 0x40
	// A run of values has at most these, and a short run of zeros shortZeros.
	mostRank, mostRepeats, shortZeros = 32, 4, 64
	// sparseLimit is the length, with the header, beyond which a sketch does not grow but becomes dense.
	sparseLimit = 3000
	// longestSparse is the most that the runs of a valid sketch take.
	longestSparse = 2 * registerCount
	// joinReach is the number of runs around a change that are joined where they can be.
	joinReach = 5
	// runCost is the work of passing over a run.
	runCost = 2 * time.Nanosecond
)

// cutRun decodes the run at an offset. Its size is 0 if there is none, or only a part of one.
func cutRun(runs []byte, at int) (rank uint8, length, size int) {
	if at >= len(runs) {
		return 0, 0, 0
	}
	switch b := runs[at]; {
	case b >= valueRun:
		return b>>2&(mostRank-1) + 1, int(b&(mostRepeats-1)) + 1, 1
	case b < longZeroRun:
		return 0, int(b) + 1, 1
	case at+1 < len(runs):
		return 0, int(b-longZeroRun)<<8 + int(runs[at+1]) + 1, 2
	}
	return 0, 0, 0
}

func appendRun(dst []byte, rank uint8, length int) []byte {
	switch n := length - 1; {
	case length == 0:
		return dst
	case rank > 0:
		return append(dst, valueRun|(rank-1)<<2|byte(n))
	case length <= shortZeros:
		return append(dst, byte(n))
	default:
		return append(dst, longZeroRun|byte(n>>8), byte(n))
	}
}

// mergeSparse raises each register to that of some runs, and reports whether they are valid.
func (r *registers) mergeSparse(runs []byte) (ok bool) {
	index := 0
	for at := 0; at < len(runs); {
		rank, length, size := cutRun(runs, at)
		if size == 0 || index+length > registerCount {
			return false
		}
		for i := index; rank > 0 && i < index+length; i++ {
			r[i] = max(r[i], rank)
		}
		at, index = at+size, index+length
	}
	return index == registerCount
}

// outcome is what became of a change to a sparse sketch.
type outcome uint8

const (
	unchanged outcome = iota
	raised
	// outgrown sketches have to become dense first.
	outgrown
	corrupt
)

// position is where a run starts, among the bytes and among the registers.
type position struct{ at, index int }

// sparse is a copy of a sketch's runs, which is being changed.
type sparse struct {
	runs []byte
	// A search for a register from resumeFrom on may start at resume, two runs before the last that was found.
	resume     position
	resumeFrom int
}

// seek finds the run that has a register, and the one before. At the first run they are the same.
func (s *sparse) seek(index int) (before, found position, passed int) {
	if index < s.resumeFrom {
		s.resume = position{}
	}
	earlier := s.resume
	for before, found = earlier, earlier; ; passed++ {
		_, length, size := cutRun(s.runs, found.at)
		if size == 0 || index < found.index+length {
			s.resume, s.resumeFrom = earlier, index
			return before, found, passed
		}
		earlier, before, found = before, found, position{found.at + size, found.index + length}
	}
}

// raise makes a register at least rank. It looks no further than that register's run.
func (s *sparse) raise(index int, rank uint8, spend work.Spend) outcome {
	if rank > mostRank {
		return outgrown
	}
	before, found, passed := s.seek(index)
	spend(work.Visit + time.Duration(passed)*runCost)
	old, length, size := cutRun(s.runs, found.at)
	switch {
	case size == 0:
		return corrupt
	case old >= rank:
		return unchanged
	}
	var room [5]byte
	ahead := index - found.index
	split := appendRun(appendRun(appendRun(room[:0], old, ahead), rank, 1), old, length-ahead-1)
	if grown := len(split) - size; grown > 0 && headerSize+len(s.runs)+grown > sparseLimit {
		return outgrown
	}
	spend(work.OfBytes(len(s.runs)-found.at) / 4)
	s.runs = slices.Replace(s.runs, found.at, found.at+size, split...)
	s.join(before.at)
	return raised
}

// join makes one run of neighbours that have the same value, from an offset on.
func (s *sparse) join(at int) {
	for range joinReach {
		rank, length, size := cutRun(s.runs, at)
		if next, more, _ := cutRun(s.runs, at+size); rank > 0 && next == rank && length+more <= mostRepeats {
			s.runs[at] += byte(more)
			s.runs = slices.Delete(s.runs, at+1, at+2)
		} else {
			at += size
		}
	}
}
