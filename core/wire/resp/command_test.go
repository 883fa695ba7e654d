package resp_test

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var small = resp.Limits{Arguments: 8, Bulk: 200, Inline: 64, Request: 400}

var goodCommands = map[string][]string{
	"*1\r\n$4\r\nPING\r\n":                               {"PING"},
	"*2\r\n$0\r\n\r\n$12\r\nhello\r\nworld\r\n":          {"", "hello\r\nworld"},
	"*1\r\n$200\r\n" + strings.Repeat("x", 200) + "\r\n": {strings.Repeat("x", 200)},
	"*0\r\n":                   nil,
	"*-1\r\n":                  nil,
	" \t\r\n":                  nil,
	"PING\n":                   {"PING"},
	"  set \t a  b \r\n":       {"set", "a", "b"},
	`set "a b" '' ""` + "\r\n": {"set", "a b", "", ""},
	`"\x41\n\r\t\b\a\"\\\q\xzz" end` + "\r\n": {"A\n\r\t\b\a\"\\qxzz", "end"},
	`'it\'s \n' a"b c"` + "\r\n":              {`it's \n`, "ab c"},
}

var badCommands = map[string]string{
	"*x\r\n":                            "invalid multibulk length",
	"*\r\n":                             "invalid multibulk length",
	"*01\r\n":                           "invalid multibulk length",
	"*9\r\n":                            "invalid multibulk length",
	"*99999999999999999999\r\n":         "invalid multibulk length",
	"*" + strings.Repeat("1", 70):       "too big mbulk count string",
	"*1\r\n:1\r\n":                      "expected '$', got ':'",
	"*1\r\n$-1\r\n":                     "invalid bulk length",
	"*1\r\n$+1\r\n":                     "invalid bulk length",
	"*1\r\n$201\r\n":                    "invalid bulk length",
	"*1\r\n$9223372036854775807\r\n":    "invalid bulk length",
	"*1\r\n$" + strings.Repeat("1", 70): "too big bulk count string",
	"*1\r\n$1\r\nabc\r\n":               "invalid CRLF in request",
	strings.Repeat("a", 65):             "too big inline request",
	strings.Repeat("a", 65) + "\n":      "too big inline request",
	"get \"a\r\n":                       "unbalanced quotes in request",
	"get 'a'b\r\n":                      "unbalanced quotes in request",
	"*2\r\n$200\r\n" + strings.Repeat("x", 200) + "\r\n$200\r\n": "too big request",
}

func texts(args [][]byte) (all []string) {
	for _, arg := range args {
		all = append(all, string(arg))
	}
	return all
}

func TestCommandsParseOnceWhole(t *testing.T) {
	for wire, want := range goodCommands {
		for cut := range len(wire) {
			_, n, err := resp.ParseCommand([]byte(wire[:cut]), nil, small)
			require.NoError(t, err, "%q", wire[:cut])
			require.Zero(t, n, "%q", wire[:cut])
		}
		args, n, err := resp.ParseCommand([]byte(wire+"*1\r\n"), nil, small)
		require.NoError(t, err, "%q", wire)
		assert.Equal(t, len(wire), n)
		assert.Equal(t, want, texts(args))
	}
}

func TestBadCommandsNameTheirFault(t *testing.T) {
	for wire, want := range badCommands {
		_, n, err := resp.ParseCommand([]byte(wire), nil, small)
		assert.EqualError(t, err, "Protocol error: "+want, "%q", wire)
		assert.Zero(t, n)
	}
}

func TestParsingAllocatesNothing(t *testing.T) {
	args := make([][]byte, 0, 4)
	for _, wire := range []string{"*2\r\n$3\r\nGET\r\n$1\r\nk\r\n", "get \"a b\"\r\n", "*2000000000\r\n$2000000000\r\nabc"} {
		data := []byte(wire)
		var err error
		assert.Zero(t, testing.AllocsPerRun(10, func() { _, _, err = resp.ParseCommand(data, args, resp.Limits{}) }), "%q", wire)
		assert.NoError(t, err)
	}
}

func TestParserDoesNotReadFinishedArgumentsAgain(t *testing.T) {
	var p resp.Parser
	data := []byte("*3\r\n$1\r\na\r\n$1\r\nb")
	_, _, err := p.Parse(data, nil)
	require.NoError(t, err)
	data[4] = '!'
	_, _, err = p.Parse(append(data, "\r\n"...), nil)
	assert.NoError(t, err)
}

func FuzzParseCommand(f *testing.F) {
	for wire := range goodCommands {
		f.Add([]byte(wire))
	}
	for wire := range badCommands {
		f.Add([]byte(wire))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		before := bytes.Clone(data)
		args, n, err := resp.ParseCommand(data, nil, small)
		require.Equal(t, before, data, "the input was changed")

		stream := resp.Parser{Limits: small}
		var pieces [][]byte
		var piecesN int
		var piecesErr error
		for end := 0; end <= len(data) && piecesN == 0 && piecesErr == nil; end++ {
			pieces, piecesN, piecesErr = stream.Parse(data[:end], pieces)
		}
		require.Equal(t, err != nil, piecesErr != nil)
		require.Equal(t, n, piecesN)
		require.Equal(t, texts(args), texts(pieces))

		again, _, err := resp.ParseCommand(resp.AppendCommand(nil, args...), nil, resp.Limits{})
		require.NoError(t, err)
		require.Equal(t, texts(args), texts(again))
	})
}

func FuzzParseInt(f *testing.F) {
	for _, text := range []string{"", "0", "-0", "-", "+1", "01", " 1", "9223372036854775808", "-9223372036854775809",
		"18446744073709551617", strconv.Itoa(math.MaxInt32), "9223372036854775807", "-9223372036854775808"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseInt(text, 10, 64)
		got, ok := resp.ParseInt([]byte(text))
		require.Equal(t, err == nil && strconv.FormatInt(want, 10) == text, ok)
		if ok {
			require.Equal(t, want, got)
		}
	})
}

func BenchmarkParseCommand(b *testing.B) {
	data := resp.AppendCommand(nil, "SET", "key:000000123456", strings.Repeat("v", 64))
	var args [][]byte
	for b.Loop() {
		args, _, _ = resp.ParseCommand(data, args, small)
	}
}
