package phrase

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// NodeID pads a member's ID to the 40 digits that Valkey clients expect.
func NodeID(id clustermap.MemberID) string { return id.String() + "000000000000000000000000" }

// SplitAddress takes an address apart. Valkey writes an IPv6 host without
// brackets, and its clients split at the last colon.
func SplitAddress(address string) (host string, port int) {
	colon := strings.LastIndexByte(address, ':')
	if colon < 0 {
		return address, 0
	}
	port, _ = strconv.Atoi(address[colon+1:])
	return strings.Trim(address[:colon], "[]"), port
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

// CutValue takes one reply off the start of data, which a node has made.
func CutValue(data []byte, spend work.Spend) (value, rest []byte) {
	at := 0
	for left := int64(1); left > 0 && at < len(data); left-- {
		spend(work.Visit)
		kind := resp.Type(data[at])
		if kind != resp.Array && kind != resp.Set && kind != resp.Map {
			_, n, _ := resp.ParseValue(data[at:])
			if at += n; n == 0 {
				break
			}
			continue
		}
		line, elements, _ := bytes.Cut(data[at+1:], []byte("\r\n"))
		n, _ := resp.ParseInt(line)
		if at, left = len(data)-len(elements), left+max(n, 0); kind == resp.Map {
			left += n
		}
	}
	return data[:at], data[at:]
}
