package resp

import (
	"bytes"
	"fmt"
)

// Type is a kind of value.
type Type byte

// The types. All but Null are the first byte of their encoding.
const (
	SimpleString Type = '+'
	Error        Type = '-'
	Integer      Type = ':'
	BulkString   Type = '$'
	Array        Type = '*'
	// Null is the null bulk string or the null array.
	Null Type = '_'
)

// Value is a reply.
type Value struct {
	Type Type
	// Bytes is the text of a SimpleString, an Error or a BulkString.
	Bytes []byte
	// Int is the value of an Integer.
	Int int64
	// Elems holds the elements of an Array.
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
	if t != SimpleString && t != Error && t != Integer && t != BulkString && t != Array {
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
	if t == SimpleString || t == Error {
		return Value{Type: t, Bytes: line}, next, nil
	}
	number, ok := ParseInt(line)
	switch {
	case !ok || t != Integer && number < -1:
		return Value{}, 0, errNumber
	case t == Integer:
		return Value{Type: t, Int: number}, next, nil
	case number == -1:
		return Value{Type: Null}, next, nil
	case t == BulkString:
		return parseBulk(data, next, number)
	}
	return parseArray(data, next, number, depth+1)
}

func parseBulk(data []byte, start int, size int64) (Value, int, error) {
	if size > int64(len(data)-start-2) {
		return Value{}, 0, nil
	}
	end := start + int(size)
	if data[end] != '\r' || data[end+1] != '\n' {
		return Value{}, 0, errReplyLineEnd
	}
	return Value{Type: BulkString, Bytes: data[start:end:end]}, end + 2, nil
}

func parseArray(data []byte, at int, count int64, depth int) (Value, int, error) {
	if depth > maxDepth {
		return Value{}, 0, errDepth
	}
	array := Value{Type: Array}
	for range count {
		elem, n, err := parseValue(data[at:], depth)
		if n == 0 {
			return Value{}, 0, err
		}
		array.Elems, at = append(array.Elems, elem), at+n
	}
	return array, at, nil
}
