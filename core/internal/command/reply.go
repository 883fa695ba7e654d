package command

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// SmallReply bounds the replies that are appended without asking CanReply.
	SmallReply = 256
	// ItemOverhead is more than what frames one string in a reply.
	ItemOverhead = 16
)

// Replier appends the parts of a reply that depend on the client's version of
// RESP, or on the room that is left.
type Replier struct {
	client *Client
	// end is the length that the output may reach.
	end int
}

// Version returns the client's version of RESP.
func (r *Replier) Version() resp.Version { return r.client.Version }

// CanReply reports whether size more bytes may follow dst.
func (r *Replier) CanReply(dst []byte, size int) bool { return size <= r.end-len(dst) }

// AppendNull appends the reply for a value that does not exist.
func (r *Replier) AppendNull(dst []byte) []byte { return r.client.Version.AppendNull(dst) }

// AppendMap starts a map of n entries.
func (r *Replier) AppendMap(dst []byte, n int) []byte { return r.client.Version.AppendMap(dst, n) }

// AppendValue appends a stored value, or null. If it has to append an error
// instead, the command changes nothing.
func (r *Replier) AppendValue(dst, value []byte, found bool) (_ []byte, ok bool) {
	switch {
	case !found:
		return r.AppendNull(dst), true
	case !r.CanReply(dst, len(value)+ItemOverhead):
		return resp.AppendError(dst, ReplyTooLong()), false
	}
	return resp.AppendBulk(dst, value), true
}

// AppendValues appends an array of what get finds for each of names.
func (r *Replier) AppendValues(dst []byte, names [][]byte, get func([]byte) ([]byte, bool)) []byte {
	start := len(dst)
	dst = resp.AppendArray(dst, len(names))
	for _, name := range names {
		value, found := get(name)
		if !r.CanReply(dst, len(value)+ItemOverhead) {
			return resp.AppendError(dst[:start], ReplyTooLong())
		}
		dst, _ = r.AppendValue(dst, value, found)
	}
	return dst
}

// AppendOK appends the reply of a command that has nothing to tell.
func AppendOK(dst []byte) []byte { return append(dst, "+OK\r\n"...) }

// AppendOKOr appends the problem if there is one, and otherwise OK.
func AppendOKOr(dst []byte, problem string) []byte {
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return AppendOK(dst)
}

// AppendCount appends an integer.
func AppendCount(dst []byte, n int) []byte { return resp.AppendInt(dst, int64(n)) }

// AppendCountOr appends the problem if there is one, and otherwise n.
func AppendCountOr(dst []byte, n int, problem string) []byte {
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return AppendCount(dst, n)
}

// AppendBool appends 1 or 0.
func AppendBool(dst []byte, yes bool) []byte {
	if yes {
		return resp.AppendInt(dst, 1)
	}
	return resp.AppendInt(dst, 0)
}

// AppendTextEntry appends a key of a map, and its value.
func AppendTextEntry(dst []byte, key, value string) []byte {
	return resp.AppendBulk(resp.AppendBulk(dst, key), value)
}

// AppendIntEntry is AppendTextEntry for an integer.
func AppendIntEntry(dst []byte, key string, value int) []byte {
	return AppendCount(resp.AppendBulk(dst, key), value)
}

// CutArray returns the length of an array and its elements, or -1 for anything else.
func CutArray(reply []byte) (n int, elements []byte) {
	line, elements, _ := bytes.Cut(reply, []byte("\r\n"))
	digits, isArray := bytes.CutPrefix(line, []byte{byte(resp.Array)})
	if length, ok := resp.ParseInt(digits); isArray && ok {
		return int(length), elements
	}
	return -1, nil
}

// CutValue takes one reply off the start of data.
func CutValue(data []byte) (value, rest []byte) {
	_, n, _ := resp.ParseValue(data)
	return data[:n], data[n:]
}

// ProblemIn returns the text of a reply that is an error, or "".
func ProblemIn(reply []byte) string {
	if text, isError := bytes.CutPrefix(reply, []byte{byte(resp.Error)}); isError {
		return string(bytes.TrimSuffix(text, []byte("\r\n")))
	}
	return ""
}
