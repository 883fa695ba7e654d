package resp

// AppendPush appends the start of a push of n values. In RESP2 it is an array.
func (v Version) AppendPush(dst []byte, n int) []byte {
	if v == RESP2 {
		return AppendArray(dst, n)
	}
	return appendNumber(dst, '>', int64(n))
}
