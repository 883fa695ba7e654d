package resp

import (
	"bytes"
	"math"
)

// Limits bounds a command. A field that is zero sets no bound.
type Limits struct {
	// Arguments is the number of arguments, the name included.
	Arguments int
	// Bulk is the length of one argument.
	Bulk int
	// Inline is the length of an inline command, or of a line that holds a length.
	Inline int
	// Request is the length of the whole command.
	Request int
}

func over(size int64, limit int) bool { return limit > 0 && size > int64(limit) }

// protocolError has the text that Valkey sends, after "ERR ", before it closes
// the connection.
type protocolError string

func (e protocolError) Error() string { return "Protocol error: " + string(e) }

const (
	errArrayLength  protocolError = "invalid multibulk length"
	errArrayLine    protocolError = "too big mbulk count string"
	errBulkLength   protocolError = "invalid bulk length"
	errBulkLine     protocolError = "too big bulk count string"
	errLineEnd      protocolError = "invalid CRLF in request"
	errInlineLength protocolError = "too big inline request"
	errQuotes       protocolError = "unbalanced quotes in request"
	errRequest      protocolError = "too big request"
)

// ParseCommand returns the arguments of the first command in data, multibulk
// or inline, and its length, which is 0 until all of it has arrived. An empty
// command has a length and no arguments. After an error the stream is unusable.
//
// The result reuses the memory of args and points into data. Only an inline
// argument that holds an escape, or starts a quote midway, is a copy.
func ParseCommand(data []byte, args [][]byte, limits Limits) (parsed [][]byte, n int, err error) {
	p := Parser{Limits: limits}
	return p.Parse(data, args)
}

// Parser is ParseCommand for a stream. It remembers how far it has checked an
// unfinished command, so one that arrives in many pieces takes linear time.
type Parser struct {
	Limits Limits
	// checked is the length of the finished parts, and missing the number of
	// arguments after them.
	checked, missing int
	// During Check, seen counts the arguments instead of a list.
	counting bool
	seen     int
	claimed  int
}

// Parse is like ParseCommand. After it has asked for more, the next data must
// start with the same bytes.
func (p *Parser) Parse(data []byte, args [][]byte) (parsed [][]byte, n int, err error) {
	args = args[:0]
	if len(data) == 0 {
		return args, 0, nil
	}
	if data[0] != byte(Array) {
		return p.inline(data, args)
	}
	if p.checked > 0 {
		if args, n, err = p.bulks(data, args, p.checked, p.missing); n == 0 || p.counting {
			return args, n, err
		}
		args = args[:0]
	}
	count, at, err := p.length(data, 0, errArrayLength, errArrayLine)
	switch {
	case at == 0:
		return args, 0, err
	case count > math.MaxInt32 || over(count, p.Limits.Arguments):
		return args, 0, errArrayLength
	}
	return p.bulks(data, args, at, int(max(count, 0)))
}

// Check is Parse without a list of arguments. It looks only at what it has not seen
// before, and returns how many arguments that was.
func (p *Parser) Check(data []byte) (arguments, n int, err error) {
	p.counting, p.seen = true, 0
	_, n, err = p.Parse(data, nil)
	p.counting = false
	return p.seen, n, err
}

// Claimed returns where the argument that has partly come will end, or 0.
func (p *Parser) Claimed() int { return p.claimed }

// bulks reads count bulk strings from data[at:].
func (p *Parser) bulks(data []byte, args [][]byte, at, count int) ([][]byte, int, error) {
	p.checked, p.claimed = 0, 0
	for ; count > 0 && at < len(data); count-- {
		if data[at] != byte(BulkString) {
			return args[:0], 0, protocolError("expected '$', got '" + string(data[at:at+1]) + "'")
		}
		size, start := shortLength(data, at)
		if start == 0 {
			var err error
			if size, start, err = p.length(data, at, errBulkLength, errBulkLine); err != nil {
				return args[:0], 0, err
			} else if start == 0 {
				break
			}
		}
		if size < 0 || size > math.MaxInt32 || over(size, p.Limits.Bulk) {
			return args[:0], 0, errBulkLength
		}
		if over(int64(start)+size+2, p.Limits.Request) {
			return args[:0], 0, errRequest
		}
		if size+2 > int64(len(data)-start) {
			p.claimed = start + int(size) + 2
			break
		}
		end := start + int(size)
		if data[end] != '\r' || data[end+1] != '\n' {
			return args[:0], 0, errLineEnd
		}
		if at = end + 2; p.counting {
			p.seen++
		} else {
			args = append(args, data[start:end:end])
		}
	}
	if count > 0 {
		p.checked, p.missing = at, count
		return args[:0], 0, nil
	}
	return args, at, nil
}

// shortLength is length for the usual line of one or two digits.
func shortLength(data []byte, at int) (size int64, next int) {
	if len(data)-at < 5 {
		return 0, 0
	}
	line := data[at : at+5]
	first, second := line[1]-'0', line[2]-'0'
	switch {
	case first <= 9 && line[2] == '\r' && line[3] == '\n':
		return int64(first), at + 4
	case first-1 <= 8 && second <= 9 && line[3] == '\r' && line[4] == '\n':
		return int64(first*10 + second), at + 5
	}
	return 0, 0
}

// length reads the number in the line at data[at:], after its type byte. next
// is where the following line starts, or 0 if this one is unfinished or wrong.
func (p *Parser) length(data []byte, at int, invalid, tooLong error) (size int64, next int, err error) {
	if size, next = shortLength(data, at); next > 0 {
		return size, next, nil
	}
	line := data[at+1:]
	end := bytes.IndexByte(line, '\r')
	if end < 0 {
		end = len(line)
	}
	switch {
	case over(int64(end+1), p.Limits.Inline):
		return 0, 0, tooLong
	case end+1 >= len(line):
		return 0, 0, nil
	}
	size, ok := ParseInt(line[:end])
	if !ok || line[end+1] != '\n' {
		return 0, 0, invalid
	}
	return size, at + end + 3, nil
}
