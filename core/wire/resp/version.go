package resp

// Version is the protocol that a connection speaks. Its methods append the
// values whose encoding depends on it. Anything but RESP3 is taken for RESP2.
type Version uint8

// The versions, as HELLO numbers them.
const (
	RESP2 Version = 2
	RESP3 Version = 3
)

// AppendNull appends the absence of a string.
func (v Version) AppendNull(dst []byte) []byte {
	if v == RESP3 {
		return append(dst, "_\r\n"...)
	}
	return AppendNull(dst)
}

// AppendNullArray appends the absence of an array.
func (v Version) AppendNullArray(dst []byte) []byte {
	if v == RESP3 {
		return v.AppendNull(dst)
	}
	return append(dst, "*-1\r\n"...)
}

// AppendMap appends the start of a map. The next 2n values are its keys and
// values in turn. In RESP2 it is an array of them.
func (v Version) AppendMap(dst []byte, n int) []byte {
	if v == RESP3 {
		return appendNumber(dst, Map, int64(n))
	}
	return AppendArray(dst, 2*n)
}

// AppendSet appends the start of a set of n values. In RESP2 it is an array.
func (v Version) AppendSet(dst []byte, n int) []byte {
	if v == RESP3 {
		return appendNumber(dst, Set, int64(n))
	}
	return AppendArray(dst, n)
}

// AppendText appends plain text that is meant to be shown as it is: a Verbatim,
// or in RESP2 a bulk string.
func (v Version) AppendText(dst, text []byte) []byte {
	if v != RESP3 {
		return AppendBulk(dst, text)
	}
	const format = "txt:"
	dst = append(appendNumber(dst, Verbatim, int64(len(format)+len(text))), format...)
	return append(append(dst, text...), '\r', '\n')
}
