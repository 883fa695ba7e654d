package opencluster

import (
	"encoding/binary"
	"errors"
)

// HeaderSize is the length of a frame without its payload.
const HeaderSize = 12

// ErrTooLarge is returned for a frame whose header claims more than the limit.
var ErrTooLarge = errors.New("the frame's payload is over the limit")

// Frame is a command, or a reply if ReplyTo is set.
type Frame struct {
	Command Command
	ReplyTo Command
	ID      uint32
	Payload []byte
}

// Decode returns the first frame in data and its length, which is 0 until all
// of it has arrived. The payload points into data. With ErrTooLarge, the
// header's fields are set, so that the caller can answer.
func Decode(data []byte, maxPayload int) (Frame, int, error) {
	if len(data) < HeaderSize {
		return Frame{}, 0, nil
	}
	f := Frame{
		Command: Command(binary.BigEndian.Uint16(data)),
		ReplyTo: Command(binary.BigEndian.Uint16(data[2:])),
		ID:      binary.BigEndian.Uint32(data[4:]),
	}
	size := binary.BigEndian.Uint32(data[8:])
	if uint64(size) > uint64(maxPayload) {
		return f, 0, ErrTooLarge
	}
	end := HeaderSize + int(size)
	if len(data) < end {
		return Frame{}, 0, nil
	}
	f.Payload = data[HeaderSize:end:end]
	return f, end, nil
}

// Size returns the length that the first frame in data claims, or 0 without a whole header.
func Size(data []byte) int {
	if len(data) < HeaderSize {
		return 0
	}
	return HeaderSize + int(binary.BigEndian.Uint32(data[8:]))
}

// Reply returns an empty frame that answers f.
func (f Frame) Reply(reply Command) Frame {
	return Frame{Command: reply, ReplyTo: f.Command, ID: f.ID}
}

// Append appends the frame to dst. To build a payload in place, append a frame
// without one, then its fields, and call Seal.
func (f Frame) Append(dst []byte) []byte {
	dst = AppendShort(dst, uint16(f.Command))
	dst = AppendShort(dst, uint16(f.ReplyTo))
	dst = binary.BigEndian.AppendUint32(dst, f.ID)
	return AppendString(dst, f.Payload)
}

// Seal makes the frame that starts at buf[start] reach to the end of buf.
func Seal(buf []byte, start int) []byte { return SealAhead(buf, start, 0) }

// SealAhead is Seal for a frame of which more bytes will be sent after buf.
func SealAhead(buf []byte, start, more int) []byte {
	binary.BigEndian.PutUint32(buf[start+8:], uint32(len(buf)+more-start-HeaderSize))
	return buf
}

// AppendFailInfo appends a FailInfo that answers request.
func AppendFailInfo(dst []byte, request Frame, code Code, message string) []byte {
	return Seal(AppendString(AppendInt(request.Reply(FailInfo).Append(dst), int32(code)), message), len(dst))
}

// AppendTryElsewhere appends a TryElsewhere that answers request.
func AppendTryElsewhere(dst []byte, request Frame, address string) []byte {
	return Seal(AppendString(request.Reply(TryElsewhere).Append(dst), address), len(dst))
}

// AppendUnknown appends an Unknown that answers request.
func AppendUnknown(dst []byte, request Frame) []byte {
	return Seal(AppendShort(request.Reply(Unknown).Append(dst), uint16(request.Command)), len(dst))
}
