package resp

import (
	"bytes"
	"fmt"
	"math"
	"strings"
)

// Type is a kind of value.
type Type byte

// The types. Each is the first byte of its encoding.
const (
	SimpleString Type = '+'
	Error        Type = '-'
	Integer      Type = ':'
	BulkString   Type = '$'
	Array        Type = '*'
	// Null is also RESP2's null bulk string and null array.
	Null Type = '_'
	// Map, Set, Verbatim, Double and Push exist only in RESP3.
	Map      Type = '%'
	Set      Type = '~'
	Verbatim Type = '='
	Double   Type = ','
	Push     Type = '>'
)

// Value is a reply.
type Value struct {
	Type Type
	// Bytes is the text of a SimpleString, an Error, a Double or a BulkString. That of a
	// Verbatim starts with its format, as in "txt:".
	Bytes []byte
	// Int is the value of an Integer.
	Int int64
	// Elems holds the elements of an Array, a Set or a Push, or a Map's keys and values in turn.
	Elems []Value
}

// maxDepth bounds how deep arrays nest, and so the stack.
const maxDepth = 32

const (
	errDepth        protocolError = "arrays are nested too deeply"
	errNumber       protocolError = "invalid integer in reply"
	errReplyLineEnd protocolError = "invalid CRLF in reply"
)

// ParseValue returns the first value in data and its length, which is 0 until
// all of it has arrived. Bytes point into data.
func ParseValue(data []byte) (v Value, n int, err error) { return parseValue(data, 0) }

func parseValue(data []byte, depth int) (Value, int, error) {
	if len(data) == 0 {
		return Value{}, 0, nil
	}
	t := Type(data[0])
	if strings.IndexByte("+-:$*_%~=,>", data[0]) < 0 {
		return Value{}, 0, protocolError(fmt.Sprintf("a reply cannot start with %q", data[:1]))
	}
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		return Value{}, 0, nil
	}
	if data[end-1] != '\r' {
		return Value{}, 0, errReplyLineEnd
	}
	line, next := data[1:end-1:end-1], end+1
	if t == SimpleString || t == Error || t == Double {
		return Value{Type: t, Bytes: line}, next, nil
	}
	if t == Null && len(line) == 0 {
		return Value{Type: Null}, next, nil
	}
	number, ok := ParseInt(line)
	switch {
	case !ok || t == Null:
		return Value{}, 0, errNumber
	case t == Integer:
		return Value{Type: t, Int: number}, next, nil
	case number == -1 && (t == BulkString || t == Array):
		return Value{Type: Null}, next, nil
	case number < 0 || t == Map && number > math.MaxInt64/2:
		return Value{}, 0, errNumber
	case t == BulkString || t == Verbatim:
		return parseBulk(t, data, next, number)
	case t == Map:
		number *= 2
	}
	return parseArray(t, data, next, number, depth+1)
}

func parseBulk(t Type, data []byte, start int, size int64) (Value, int, error) {
	if size > int64(len(data)-start-2) {
		return Value{}, 0, nil
	}
	end := start + int(size)
	if data[end] != '\r' || data[end+1] != '\n' {
		return Value{}, 0, errReplyLineEnd
	}
	return Value{Type: t, Bytes: data[start:end:end]}, end + 2, nil
}

func parseArray(t Type, data []byte, at int, count int64, depth int) (Value, int, error) {
	if depth > maxDepth {
		return Value{}, 0, errDepth
	}
	array := Value{Type: t}
	for range count {
		elem, n, err := parseValue(data[at:], depth)
		if n == 0 {
			return Value{}, 0, err
		}
		array.Elems, at = append(array.Elems, elem), at+n
	}
	return array, at, nil
}
