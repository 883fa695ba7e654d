package servertest

import (
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Frames is Take for OpenCluster.
func (c *Client) Frames() (all []oc.Frame) {
	for data := []byte(c.Take()); len(data) > 0; {
		f, n, err := oc.Decode(data, limits.Request)
		require.NoError(c.T, err)
		require.NotZero(c.T, n, "a frame is cut short")
		all, data = append(all, f), data[n:]
	}
	return all
}

const requestID = 77

// Frame encodes a request.
func Frame(command oc.Command, fields ...any) string {
	return string(oc.Frame{Command: command, ID: requestID, Payload: Payload(fields...)}.Append(nil))
}

// Call sends a command that has to get exactly one reply at once.
func (c *Client) Call(command oc.Command, fields ...any) Reply {
	c.T.Helper()
	c.Send(Frame(command, fields...))
	all := c.Frames()
	require.Len(c.T, all, 1)
	require.Equal(c.T, command, all[0].ReplyTo)
	require.EqualValues(c.T, requestID, all[0].ID)
	return brief(all[0])
}

// Reply is a frame as tests compare it. A failinfo keeps only its code.
type Reply struct {
	Command oc.Command
	Payload string
}

func brief(f oc.Frame) Reply {
	if f.Command == oc.FailInfo {
		f.Payload = f.Payload[:4]
	}
	return Reply{f.Command, string(f.Payload)}
}

// Replies is Frames, as tests compare them.
func (c *Client) Replies() (all []Reply) {
	for _, f := range c.Frames() {
		all = append(all, brief(f))
	}
	return all
}

// Is returns the reply with some fields.
func Is(command oc.Command, fields ...any) Reply { return Reply{command, string(Payload(fields...))} }

// Failed returns the failinfo with a code.
func Failed(code oc.Code) Reply { return Is(oc.FailInfo, int32(code)) }

// Payload encodes an int as a long, and bytes as they are.
func Payload(fields ...any) (dst []byte) {
	for _, field := range fields {
		switch v := field.(type) {
		case oc.Durability:
			dst = oc.AppendShort(dst, uint16(v))
		case oc.Command:
			dst = oc.AppendShort(dst, uint16(v))
		case int32:
			dst = oc.AppendInt(dst, v)
		case int:
			dst = oc.AppendLong(dst, uint64(v))
		case string:
			dst = oc.AppendString(dst, v)
		default:
			dst = append(dst, v.([]byte)...)
		}
	}
	return dst
}

// Do encodes a Valkey command in a frame.
func Do(durability oc.Durability, line string) string {
	return Frame(oc.Do, durability, []byte(line+"\r\n"))
}

// Result returns the reply to Do.
func Result(text string) Reply { return Reply{oc.Result, text} }

// NMDBFrame encodes an nmdb request.
func NMDBFrame(op wire.Op, key string) string {
	return string(wire.Seal(wire.Request{Op: op, Key: []byte(key)}.Append(wire.Begin(nil)), 0))
}
