package opencluster_test

import (
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestFrameDecodesOnceWhole(t *testing.T) {
	f := opencluster.Frame{Command: opencluster.DataInt, ReplyTo: opencluster.GetInt, ID: 0x01020304, Payload: []byte("abc")}
	wire := f.Append(nil)
	require.Equal(t, "083908340102030400000003616263", hex.EncodeToString(wire))
	for cut := range len(wire) {
		_, n, err := opencluster.Decode(wire[:cut], 3)
		require.NoError(t, err)
		require.Zero(t, n)
	}
	got, n, err := opencluster.Decode(append(wire, 0xFF), 3)
	require.NoError(t, err)
	assert.Equal(t, len(wire), n)
	assert.Equal(t, f, got)
}

func TestOversizedFrameCanBeAnswered(t *testing.T) {
	f, n, err := opencluster.Decode([]byte{0, 30, 0, 0, 0, 0, 0, 7, 0xFF, 0xFF, 0xFF, 0xFF}, 1<<20)
	assert.ErrorIs(t, err, opencluster.ErrTooLarge)
	assert.Zero(t, n)
	assert.Equal(t, opencluster.Frame{Command: opencluster.Ping, ID: 7}, f)
}

func TestGeneralReplies(t *testing.T) {
	request, earlier := opencluster.Frame{Command: opencluster.Hello, ID: 5}, []byte{0xEE}
	for want, got := range map[string][]byte{
		"ee0003000a000000050000000a00000003000000026e6f": opencluster.AppendFailInfo(earlier, request, opencluster.CodeCollision, "no"),
		"ee0004000a000000050000000700000003613a31":       opencluster.AppendTryElsewhere(earlier, request, "a:1"),
		"ee0009000a0000000500000002000a":                 opencluster.AppendUnknown(earlier, request),
	} {
		assert.Equal(t, want, hex.EncodeToString(got))
	}
}

func TestReaderWantsTheExactLayout(t *testing.T) {
	payload := opencluster.AppendString(opencluster.AppendLong(opencluster.AppendInt(opencluster.AppendShort(nil, 1), -2), 3), "four")
	read := func(payload []byte) ([]any, error) {
		in := opencluster.NewReader(payload)
		fields := []any{in.Short(), in.Int(), in.Long(), string(in.Bytes())}
		return fields, in.Done()
	}
	fields, err := read(payload)
	require.NoError(t, err)
	assert.Equal(t, []any{uint16(1), int32(-2), uint64(3), "four"}, fields)
	for cut := range len(payload) {
		_, err = read(payload[:cut])
		assert.ErrorIs(t, err, opencluster.ErrTruncated)
	}
	_, err = read(append(payload, 0))
	assert.ErrorIs(t, err, opencluster.ErrTrailing)
	_, err = read(opencluster.AppendInt(payload[:14], -1))
	assert.ErrorIs(t, err, opencluster.ErrTruncated)
}

func FuzzDecode(f *testing.F) {
	f.Add(opencluster.Frame{Command: opencluster.Do, ID: 1, Payload: []byte("\x00\x00PING\r\n")}.Append(nil))
	f.Add([]byte{0, 10, 0, 0, 0, 0, 0, 0, 0x80, 0, 0, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		if frame, n, _ := opencluster.Decode(data, 64); n > 0 {
			require.Equal(t, data[:n], frame.Append(nil))
		}
	})
}
