package script

import (
	"crypto/sha1"
	"encoding/hex"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Digest is the SHA-1 of a script's text, by which clients name it.
type Digest [sha1.Size]byte

// ParseDigest reads 40 hexadecimal digits of either case.
func ParseDigest(text []byte) (d Digest, ok bool) {
	if len(text) != 2*len(d) {
		return d, false
	}
	_, err := hex.Decode(d[:], text)
	return d, err == nil
}

// String returns it in lower case.
func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// Sum returns the digest of a text.
func Sum(source []byte, spend work.Spend) (d Digest) {
	const stride, perByte = 16 << 10, 2 * time.Nanosecond
	if len(source) <= stride {
		spend(work.Item + perByte*time.Duration(len(source)))
		return sha1.Sum(source)
	}
	hash := sha1.New()
	for part := range slices.Chunk(source, stride) {
		hash.Write(part)
		spend(perByte * time.Duration(len(part)))
	}
	return Digest(hash.Sum(nil))
}
