package backup

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// The reasons for which a file is refused. Test for them with [errors.Is].
var (
	ErrNotBackup = errors.New("not a Hashmask backup")
	ErrNewer     = errors.New("the backup's format is newer than this program")
	ErrTruncated = errors.New("the backup is truncated")
	ErrDamaged   = errors.New("the backup is damaged")
)

// magic does not survive a transfer that changes line ends or strips a bit.
const magic = "\x89HMBAK\r\n"

const (
	sumSize     = 4
	versionSize = 4
	// headSize is a block's type and length.
	headSize = 1 + 4
)

// The types of block.
const (
	// blockBegin starts a bucket, and abandons one that was not committed.
	blockBegin   = 'B'
	blockChanges = 'C'
	blockCommit  = 'K'
	blockEnd     = 'E'
)

// checksum is the CRC-32C of a file so far, its checksums left out. Each one so
// vouches for the order of all that came before it too.
type checksum uint32

func (c *checksum) add(data []byte) {
	*c = checksum(crc32.Update(uint32(*c), crc32.MakeTable(crc32.Castagnoli), data))
}

// seal appends data and the checksum after it.
func (c *checksum) seal(dst, data []byte) []byte {
	c.add(data)
	return binary.BigEndian.AppendUint32(append(dst, data...), uint32(*c))
}

func (c *checksum) appendHeader(dst []byte, version uint32) []byte {
	return c.seal(dst, binary.BigEndian.AppendUint32([]byte(magic), version))
}

// appendBlock gives the length a checksum of its own, so that damage to it is
// not taken for truncation.
func (c *checksum) appendBlock(dst []byte, kind byte, payload []byte) []byte {
	return c.seal(c.seal(dst, binary.BigEndian.AppendUint32([]byte{kind}, uint32(len(payload)))), payload)
}

// position is a place in a file from which it can be read and checked.
type position struct {
	offset int64
	sum    checksum
}

// reader takes checked pieces off a file. Each is valid until the next.
type reader struct {
	source io.ReaderAt
	size   int64
	position
	buffer []byte
}

func (r *reader) damaged(what string) error {
	return fmt.Errorf("%w: %s, before byte %d", ErrDamaged, what, r.offset)
}

func (r *reader) peek(n int) ([]byte, error) {
	if int64(n) > r.size-r.offset {
		return nil, fmt.Errorf("%w: it stops at byte %d", ErrTruncated, r.size)
	}
	r.buffer = slices.Grow(r.buffer[:0], n)[:n]
	switch got, err := r.source.ReadAt(r.buffer, r.offset); {
	case got == n:
		return r.buffer, nil
	case errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%w: it stops at byte %d", ErrTruncated, r.offset+int64(got))
	default:
		return nil, err
	}
}

// unseal reads n bytes and the checksum after them.
func (r *reader) unseal(n int) ([]byte, error) {
	data, err := r.peek(n + sumSize)
	if err != nil {
		return nil, err
	}
	r.offset += int64(len(data))
	if r.sum.add(data[:n]); uint32(r.sum) != binary.BigEndian.Uint32(data[n:]) {
		return nil, r.damaged("a checksum does not match")
	}
	return data[:n], nil
}

func (r *reader) header() error {
	if r.size <= 0 {
		return fmt.Errorf("%w: the file is empty", ErrNotBackup)
	}
	start, err := r.peek(int(min(r.size, int64(len(magic)))))
	if err != nil {
		return err
	}
	if !bytes.HasPrefix([]byte(magic), start) {
		return ErrNotBackup
	}
	header, err := r.unseal(len(magic) + versionSize)
	if err != nil {
		return err
	}
	switch version := binary.BigEndian.Uint32(header[len(magic):]); {
	case version > archive.Version:
		return fmt.Errorf("%w: it has format %d, and this reads format %d", ErrNewer, version, archive.Version)
	case version == 0:
		return r.damaged("there is no format 0")
	}
	return nil
}

func (r *reader) block() (kind byte, payload []byte, err error) {
	head, err := r.unseal(headSize)
	if err != nil {
		return 0, nil, err
	}
	kind, length := head[0], binary.BigEndian.Uint32(head[1:])
	if length > limits.Request {
		return 0, nil, r.damaged("a block is too long")
	}
	payload, err = r.unseal(int(length))
	return kind, payload, err
}
