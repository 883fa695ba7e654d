package resp

import "strconv"

// AppendSimple appends a simple string. Line breaks in s become spaces.
func AppendSimple(dst []byte, s string) []byte { return appendLine(dst, SimpleString, s) }

// AppendError appends an error, whose message starts with its code, as in
// "ERR syntax error". Line breaks in it become spaces.
func AppendError(dst []byte, message string) []byte { return appendLine(dst, Error, message) }

// AppendInt appends an integer.
func AppendInt(dst []byte, v int64) []byte { return appendNumber(dst, Integer, v) }

// AppendBulk appends a string that may hold any bytes.
func AppendBulk[S string | []byte](dst []byte, s S) []byte {
	dst = append(appendNumber(dst, BulkString, int64(len(s))), s...)
	return append(dst, '\r', '\n')
}

// AppendNull appends the null bulk string.
func AppendNull(dst []byte) []byte { return append(dst, "$-1\r\n"...) }

// AppendArray appends the start of an array. The next n values are its elements.
func AppendArray(dst []byte, n int) []byte { return appendNumber(dst, Array, int64(n)) }

// AppendCommand appends a command, whose name is the first of args.
func AppendCommand[S string | []byte](dst []byte, args ...S) []byte {
	dst = AppendArray(dst, len(args))
	for _, arg := range args {
		dst = AppendBulk(dst, arg)
	}
	return dst
}

func appendNumber(dst []byte, t Type, v int64) []byte {
	switch {
	case uint64(v) < 10:
		return append(dst, byte(t), '0'+byte(v), '\r', '\n')
	case uint64(v) < 100:
		return append(dst, byte(t), '0'+byte(v/10), '0'+byte(v%10), '\r', '\n')
	}
	return append(strconv.AppendInt(append(dst, byte(t)), v, 10), '\r', '\n')
}

func appendLine(dst []byte, t Type, s string) []byte {
	start := len(dst)
	dst = append(append(dst, byte(t)), s...)
	for i := start; i < len(dst); i++ {
		if dst[i] == '\r' || dst[i] == '\n' {
			dst[i] = ' '
		}
	}
	return append(dst, '\r', '\n')
}
