package paged

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// PageSize is part of the stored format.
	PageSize = 1024
	// MaxLength has room for a field of 64 bits at the last of 2^32 offsets.
	MaxLength = 1<<29 + 8

	directoryPages = 1024
	firstDirectory = 1 << 20
	marksSize      = MaxLength/PageSize/directoryPages/8 + 1
	// readAhead is the number of pages that a cache loads at once.
	readAhead = 32
)

// String is one that a command has opened.
type String struct {
	rows          *collection.Rows
	length, dense int
	// marks has a bit for each directory that exists.
	marks [marksSize]byte
	// directory is the one that was used last, unless it is nil.
	directory       []byte
	directoryNumber int
	// fetched is the page at which the next read ahead starts.
	fetched int
}

// Init opens the string that has a body, or with nil an empty one.
func (s *String) Init(rows *collection.Rows, body []byte) {
	if *s = (String{rows: rows}); body == nil {
		return
	}
	length, body := collection.CutUint(body)
	dense, body := collection.CutUint(body)
	if length > MaxLength || dense > length {
		panic(collection.Incomplete)
	}
	s.length, s.dense = int(length), int(dense)
	copy(s.marks[:], body)
}

// Head returns the value to store. It comes after the last change.
func (s *String) Head() []byte {
	marks := trimEnd(s.marks[:])
	head := s.rows.AppendHead(s.rows.Buffer(collection.HeadRoom + 2*binary.MaxVarintLen32 + len(marks)))
	return append(collection.AppendUint(collection.AppendUint(head, s.length), s.dense), marks...)
}

// Len returns the length in bytes.
func (s *String) Len() int { return s.length }

// Grow adds zeros up to a length of at most MaxLength.
func (s *String) Grow(length int) { s.length = max(s.length, length) }

func isSet(set []byte, n int) bool { return set[n/8]>>(n%8)&1 != 0 }

// nextSet returns the first bit from n on that is set, or the number of bits.
func nextSet(set []byte, n int) int {
	for ; n < 8*len(set); n += 8 - n%8 {
		if rest := set[n/8] >> (n % 8); rest != 0 {
			return n + bits.TrailingZeros8(rest)
		}
	}
	return n
}

// directoryOf returns nil for one that does not exist.
func (s *String) directoryOf(page int) []byte {
	n := page / directoryPages
	if !isSet(s.marks[:], n) {
		return nil
	}
	if s.directory == nil || s.directoryNumber != n {
		s.directory, s.directoryNumber = s.rows.Get(uint64(firstDirectory + n))[:directoryPages/8], n
	}
	return s.directory
}

func (s *String) hasRow(page int) bool {
	if page < s.dense {
		return true
	}
	directory := s.directoryOf(page)
	return directory != nil && isSet(directory, page%directoryPages)
}

// Next returns the first offset from at on that may hold more than zeros, or else end.
func (s *String) Next(at, end int) int {
	for page := at / PageSize; page*PageSize < min(end, s.length); {
		if s.hasRow(page) {
			return min(max(at, page*PageSize), end)
		}
		s.rows.Spend(4 * work.Visit)
		if directory := s.directoryOf(page); directory != nil {
			page += nextSet(directory, page%directoryPages) - page%directoryPages
		} else {
			page = nextSet(s.marks[:], page/directoryPages) * directoryPages
		}
	}
	return end
}

// stored returns the bytes of a page that has a row, and the zeros before them.
func (s *String) stored(page int) (zeros int, data []byte) {
	row := s.rows.Get(uint64(page))
	if len(row) == 0 {
		return 0, nil
	}
	n, data := collection.CutUint(row)
	if n > PageSize || int(n)+len(data) > PageSize {
		panic(collection.Incomplete)
	}
	return int(n), data
}

// Prefetch is for a command that goes from one offset towards another. It stays within one directory.
func (s *String) Prefetch(at, end int) {
	first := at / PageSize
	last := min((min(end, s.length)-1)/PageSize, first+readAhead, first|(directoryPages-1))
	for page := max(first, s.fetched); page <= last && first < last; page++ {
		if s.fetched = page + 1; s.hasRow(page) {
			s.rows.Prefetch(uint64(page))
		}
	}
}

// Each visits in order the runs of bytes between two offsets, until visit returns false. All else there is zeros.
func (s *String) Each(from, to int, visit func(at int, run []byte) bool) {
	for at := s.Next(from, to); at < to; at = s.Next(at-at%PageSize+PageSize, to) {
		s.Prefetch(at, to)
		zeros, run := s.stored(at / PageSize)
		start := at - at%PageSize + zeros
		if first, end := max(start, from), min(start+len(run), to); first < end {
			if s.rows.Spend(work.OfBytes(end - first)); !visit(first, run[first-start:end-start]) {
				return
			}
		}
	}
}

// Read copies what is stored from an offset on into a buffer of zeros.
func (s *String) Read(dst []byte, from int) {
	page, at := from/PageSize, from%PageSize
	switch {
	case from >= s.length:
	case at+len(dst) > PageSize:
		s.Each(from, from+len(dst), func(at int, run []byte) bool {
			copy(dst[at-from:], run)
			return true
		})
	case s.hasRow(page):
		if zeros, run := s.stored(page); at < zeros+len(run) && zeros < at+len(dst) {
			s.rows.Spend(work.OfBytes(copy(dst[max(zeros-at, 0):], run[max(at-zeros, 0):])))
		}
	}
}

// Write replaces bytes, and grows the string to take them. It leaves alone a page that they do not change.
func (s *String) Write(at int, data []byte) {
	end := at + len(data)
	for s.Grow(end); len(data) > 0; {
		n := min(len(data), PageSize-at%PageSize)
		if n < len(data) {
			s.Prefetch(at, end)
		}
		s.writePage(at/PageSize, at%PageSize, data[:n])
		at, data = at+n, data[n:]
	}
}

func (s *String) writePage(page, at int, data []byte) {
	var whole [PageSize]byte
	first, end, exists := at, at+len(data), s.hasRow(page)
	if exists {
		zeros, old := s.stored(page)
		first, end = min(first, zeros), max(end, zeros+copy(whole[zeros:], old))
	}
	if s.rows.Spend(work.Visit + work.OfBytes(end-first)); bytes.Equal(whole[at:at+len(data)], data) {
		return
	}
	copy(whole[at:], data)
	var row []byte
	if run := trimEnd(whole[first:end]); len(run) > 0 {
		zeros := leadingZeros(run)
		row = append(collection.AppendUint(s.rows.Buffer(2+len(run)-zeros), first+zeros), run[zeros:]...)
	}
	if exists {
		s.rows.Set(uint64(page), row)
	} else {
		s.rows.Create(uint64(page), row)
		s.mark(page)
	}
}

// mark notes that a page has got a row.
func (s *String) mark(page int) {
	if page == s.dense {
		s.dense++
		return
	}
	old, n := s.directoryOf(page), page/directoryPages
	s.directory, s.directoryNumber = s.rows.Buffer(directoryPages / 8)[:directoryPages/8], n
	clear(s.directory[copy(s.directory, old):])
	s.directory[page%directoryPages/8] |= 1 << (page % 8)
	if s.marks[n/8] |= 1 << (n % 8); old == nil {
		s.rows.Create(uint64(firstDirectory+n), s.directory)
	} else {
		s.rows.Set(uint64(firstDirectory+n), s.directory)
	}
}

func trimEnd(data []byte) []byte {
	for len(data) >= 8 && binary.LittleEndian.Uint64(data[len(data)-8:]) == 0 {
		data = data[:len(data)-8]
	}
	for len(data) > 0 && data[len(data)-1] == 0 {
		data = data[:len(data)-1]
	}
	return data
}

// leadingZeros is for data that has another byte too.
func leadingZeros(data []byte) (n int) {
	for len(data)-n >= 8 && binary.LittleEndian.Uint64(data[n:]) == 0 {
		n += 8
	}
	for data[n] == 0 {
		n++
	}
	return n
}
