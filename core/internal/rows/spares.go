package rows

import "slices"

// mostSpares bounds the buffers of one size that are kept.
const mostSpares = 32

// sizes are those of the buffers that are kept. Go allocates each of them exactly.
var sizes = [...]int{64, 128, 192, 256, 320, 384, 448, 512, 576, 640, 704, 768, 896, 1024, 1536, 2048, 3072, 4096}

// spares has the buffers that rows have outgrown, for the rows that grow next. Otherwise
// nearly every insertion would leave a row of garbage, and touch fresh memory.
type spares [len(sizes)][][]byte

// take returns an empty buffer. A long row that is new seldom grows, and so gets no room for that.
func (s *spares) take(size int, isNew bool) []byte {
	const short = 1024
	class, _ := slices.BinarySearch(sizes[:], size)
	if size == 0 || class == len(sizes) || isNew && size > short {
		return nil
	}
	last := len(s[class]) - 1
	if last < 0 {
		return make([]byte, 0, sizes[class])
	}
	buf := s[class][last]
	s[class][last], s[class] = nil, s[class][:last]
	return buf
}

// give takes a buffer that nobody may read any more.
func (s *spares) give(buf []byte) {
	if class, exact := slices.BinarySearch(sizes[:], cap(buf)); exact && len(s[class]) < mostSpares {
		s[class] = append(s[class], buf[:0])
	}
}
