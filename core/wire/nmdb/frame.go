package nmdb

import "encoding/binary"

const (
	// MaxItem bounds a key and a value together.
	MaxItem = 64 << 10
	// MaxDatagram is the longest message that UDP carries.
	MaxDatagram = 65507

	lengthSize = 4
	headerSize = 8
	// maxFrame has room for a compare-and-set of one largest value for another.
	maxFrame = lengthSize + headerSize + 3*4 + 2*MaxItem
)

// Cut returns the message in the first frame of a stream, and the frame's
// length, which is 0 until all of it has arrived. After an error the framing is
// lost, and message is as much as it takes to find the request's ID.
func Cut(stream []byte) (message []byte, n int, err error) {
	if len(stream) < lengthSize {
		return nil, 0, nil
	}
	switch size := binary.BigEndian.Uint32(stream); {
	case size < lengthSize:
		return nil, 0, ErrBroken
	case size > maxFrame && len(stream) >= 2*lengthSize:
		return stream[lengthSize : 2*lengthSize], 0, ErrBroken
	case uint64(size) > uint64(len(stream)):
		return nil, 0, nil
	default:
		return stream[lengthSize:size:size], int(size), nil
	}
}

// Begin starts a frame. Append its message, and then call [Seal].
func Begin(dst []byte) []byte { return append(dst, 0, 0, 0, 0) }

// Seal makes the frame that starts at buf[start] reach to the end of buf.
func Seal(buf []byte, start int) []byte {
	binary.BigEndian.PutUint32(buf[start:], uint32(len(buf)-start))
	return buf
}
