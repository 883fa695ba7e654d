package stream

import (
	"bytes"
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	errID = "ERR Invalid stream ID specified as stream command argument"
	// longestID bounds the text of one.
	longestID = 127
	// idCost is the work of reading or writing that.
	idCost = 2 * work.Visit
)

func isSign(text []byte, sign byte) bool { return len(text) == 1 && text[0] == sign }

// parseHalf accepts what Redis does, which leaves a number that it cannot read to C's strtoull.
func parseHalf(text []byte) (n uint64, ok bool) {
	if n, ok := resp.ParseInt(text); ok {
		return uint64(n), n >= 0
	}
	digits, negative := bytes.CutPrefix(bytes.TrimLeft(text, " \t\n\v\f\r"), []byte("-"))
	if !negative {
		digits = bytes.TrimPrefix(digits, []byte("+"))
	}
	n, err := strconv.ParseUint(string(digits), 10, 64)
	if negative {
		n = -n
	}
	return n, err == nil
}

// parseID reads an ID, whose sequence may be left out.
func parseID(text []byte, sequence uint64) (id streams.ID, ok bool) {
	if len(text) > longestID {
		return id, false
	}
	text, _, _ = bytes.Cut(text, []byte{0})
	first, second, hasSecond := bytes.Cut(text, []byte("-"))
	if id.Time, ok = parseHalf(first); ok && hasSecond {
		sequence, ok = parseHalf(second)
	}
	id.Sequence = sequence
	return id, ok
}

// parseIDOrEnd also accepts - and +.
func parseIDOrEnd(text []byte, sequence uint64) (_ streams.ID, ok bool) {
	switch {
	case isSign(text, '-'):
		return streams.ID{}, true
	case isSign(text, '+'):
		return streams.MaxID(), true
	}
	return parseID(text, sequence)
}

// parseRange reads two bounds, which a parenthesis excludes, and returns the least and the greatest ID within them.
func parseRange(start, end []byte) (from, to streams.ID, problem string) {
	from, problem = parseBound(start, 0, streams.ID.Next, "ERR invalid start ID for the interval")
	if problem == "" {
		to, problem = parseBound(end, math.MaxUint64, streams.ID.Previous, "ERR invalid end ID for the interval")
	}
	return from, to, problem
}

func parseBound(text []byte, sequence uint64, inward func(streams.ID) (streams.ID, bool), noRoom string) (id streams.ID, problem string) {
	var ok bool
	if len(text) < 2 || text[0] != '(' {
		id, ok = parseIDOrEnd(text, sequence)
	} else if id, ok = parseID(text[1:], sequence); ok {
		if id, ok = inward(id); !ok {
			return id, noRoom
		}
	}
	if !ok {
		return id, errID
	}
	return id, ""
}

// appendID appends one as a string.
func appendID(dst []byte, id streams.ID) []byte {
	var room [41]byte
	return resp.AppendBulk(dst, formatID(room[:0], id))
}

func formatID(dst []byte, id streams.ID) []byte {
	return strconv.AppendUint(append(strconv.AppendUint(dst, id.Time, 10), '-'), id.Sequence, 10)
}
