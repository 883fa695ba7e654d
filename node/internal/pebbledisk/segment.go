package pebbledisk

import (
	"encoding/binary"
	"runtime"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// place is the offset of an edit in its segment. A later edit has a higher one.
type place uint32

// edits is the bytes of a segment, which are only ever appended to.
type edits []byte

func (e edits) key(at place) []byte {
	key, _ := cut(e[at+1:])
	return key
}

func (e edits) edit(at place) drive.Edit {
	key, rest := cut(e[at+1:])
	value, _ := cut(rest)
	return drive.Edit{Op: drive.EditOp(e[at]), Key: key, Value: value}
}

// warm brings the start of some edits into the processor's cache, with their misses overlapping.
func (e edits) warm(points []point) (sum byte) {
	const cacheLine = 64
	for _, p := range points {
		sum += e[p.at] + e[min(int(p.at)+cacheLine, len(e)-1)]
	}
	return sum
}

// cut splits off a field that has its length in front, as in a drive.Batch.
func cut(data []byte) (field, rest []byte) {
	size, n := uint64(data[0]), 1
	if size >= 0x80 {
		size, n = binary.Uvarint(data)
	}
	end := n + int(size)
	return data[n:end:end], data[end:]
}

// segment is the contents of one journal file, in memory. It belongs to the
// writer until it is sealed, and is not changed after that.
type segment struct {
	id   journalID
	data edits
	// points and ranges are the edits that no run covers yet.
	points []point
	ranges []place
	// runs index the other edits, oldest first. Each is under half the size of the one before.
	runs []run
	// deletes counts its edits of that kind, and weighed those that the folder has been
	// shown, at a time when the volume was short of room or not.
	deletes, weighed int
	weighedShort     bool
}

// note lists the edits of a batch that is at offset in the segment.
func (s *segment) note(batch []byte, offset int) {
	for rest := batch; len(rest) > 0; {
		at, op := place(offset+len(batch)-len(rest)), drive.EditOp(rest[0])
		var key []byte
		key, rest = cut(rest[1:])
		_, rest = cut(rest)
		if op != drive.Set {
			s.deletes++
		}
		if op == drive.DeleteRange {
			s.ranges = append(s.ranges, at)
		} else {
			s.points = append(grow(s.points, 1), point{wordOf(key), at})
		}
	}
}

// grow makes room for n more elements. The built-in append grows a large slice by only a quarter.
func grow[S ~[]E, E any](list S, n int) S {
	if len(list)+n <= cap(list) {
		return list
	}
	return cloneWithRoom(list, max(n, len(list)))
}

// cloneWithRoom goes in strides. A copy cannot be interrupted, and the collector would wait for a long one with the whole node behind it.
func cloneWithRoom[S ~[]E, E any](list S, room int) S {
	clone := make(S, 0, len(list)+room)
	for part := range slices.Chunk(list, copyStride) {
		clone = append(clone, part...)
		runtime.Gosched()
	}
	return clone
}

// index returns runs that cover every edit so far, and that later edits leave alone.
func (s *segment) index() []run {
	if len(s.points)+len(s.ranges) == 0 {
		return s.runs
	}
	runs, last := s.runs, newRun(s.data, s.points, s.ranges)
	s.points, s.ranges = nil, nil
	for len(runs) > 0 && runs[len(runs)-1].size() <= 2*last.size() {
		runs, last = runs[:len(runs)-1], runs[len(runs)-1].under(last)
	}
	s.runs = append(slices.Clip(runs), last)
	return s.runs
}

// whole returns one run for all the segment.
func (s *segment) whole() (all run) {
	for i, older := range slices.Backward(s.index()) {
		if i == len(s.runs)-1 {
			all = older
		} else {
			all = older.under(all)
		}
	}
	return all
}
