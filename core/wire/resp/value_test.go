package resp_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const everyType = "*9\r\n%1\r\n=5\r\ntxt:a\r\n~1\r\n:1\r\n+OK\r\n-ERR no\r\n:-7\r\n:42\r\n:100\r\n$4\r\na\r\nb\r\n$-1\r\n*1\r\n*0\r\n"

var badValues = []string{"\n", "?\r\n", "+a\n", ":x\r\n", "$-2\r\n", "*-2\r\n", "%-1\r\n", "_1\r\n", "%9223372036854775807\r\n", "$1\r\nabc\r\n", strings.Repeat("*1\r\n", 40)}

func appendValue(dst []byte, v resp.Value) []byte {
	switch v.Type {
	case resp.SimpleString:
		return resp.AppendSimple(dst, string(v.Bytes))
	case resp.Error:
		return resp.AppendError(dst, string(v.Bytes))
	case resp.Integer:
		return resp.AppendInt(dst, v.Int)
	case resp.BulkString:
		return resp.AppendBulk(dst, v.Bytes)
	case resp.Null:
		return resp.AppendNull(dst)
	case resp.Verbatim:
		return append(dst, fmt.Sprintf("=%d\r\n%s\r\n", len(v.Bytes), v.Bytes)...)
	case resp.Double:
		return fmt.Appendf(dst, ",%s\r\n", v.Bytes)
	case resp.Map:
		dst = resp.RESP3.AppendMap(dst, len(v.Elems)/2)
	case resp.Set:
		dst = resp.RESP3.AppendSet(dst, len(v.Elems))
	default:
		dst = resp.AppendArray(dst, len(v.Elems))
	}
	for _, elem := range v.Elems {
		dst = appendValue(dst, elem)
	}
	return dst
}

func TestValuesRoundTrip(t *testing.T) {
	for cut := range len(everyType) {
		_, n, err := resp.ParseValue([]byte(everyType[:cut]))
		require.NoError(t, err)
		require.Zero(t, n)
	}
	v, n, err := resp.ParseValue([]byte(everyType + "+next"))
	require.NoError(t, err)
	assert.Equal(t, len(everyType), n)
	assert.Equal(t, resp.Value{Type: resp.Integer, Int: -7}, v.Elems[3])
	assert.Equal(t, everyType, string(appendValue(nil, v)))
}

func TestVersionsDiffer(t *testing.T) {
	for v, want := range map[resp.Version]string{
		resp.RESP2: "*4\r\n$-1\r\n*-1\r\n*1\r\n$1\r\na\r\n",
		resp.RESP3: "%2\r\n_\r\n_\r\n~1\r\n=5\r\ntxt:a\r\n",
	} {
		got := v.AppendText(v.AppendSet(v.AppendNullArray(v.AppendNull(v.AppendMap(nil, 2))), 1), []byte("a"))
		assert.Equal(t, want, string(got))
	}
}

func TestBadValuesAreErrors(t *testing.T) {
	for _, wire := range badValues {
		_, _, err := resp.ParseValue([]byte(wire))
		assert.Error(t, err, "%q", wire)
	}
}

func TestClaimedSizesAreNotAllocated(t *testing.T) {
	for _, wire := range []string{"*9223372036854775807\r\n", "$9223372036854775807\r\nabc"} {
		data, n := []byte(wire), 0
		assert.Zero(t, testing.AllocsPerRun(10, func() { _, n, _ = resp.ParseValue(data) }))
		assert.Zero(t, n)
	}
}

func TestTextCannotBreakOutOfALine(t *testing.T) {
	assert.Equal(t, "\r\n-ERR a  +OK\r\n", string(resp.AppendError([]byte("\r\n"), "ERR a\r\n+OK")))
	assert.Equal(t, "+a b\r\n", string(resp.AppendSimple(nil, "a\nb")))
}

func FuzzParseValue(f *testing.F) {
	for _, wire := range append(badValues, everyType, ",1.5\r\n", "*-1\r\n", "_\r\n") {
		f.Add([]byte(wire))
	}
	shortNulls := strings.NewReplacer("$-1\r", "_\r", "*-1\r", "_\r")
	f.Fuzz(func(t *testing.T, data []byte) {
		v, n, _ := resp.ParseValue(data)
		if n == 0 {
			return
		}
		encoded := appendValue(nil, v)
		require.Len(t, shortNulls.Replace(string(encoded)), len(shortNulls.Replace(string(data[:n]))))
		again, _, err := resp.ParseValue(encoded)
		require.NoError(t, err)
		require.Equal(t, encoded, appendValue(nil, again))
	})
}
