package hashmask_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// The signed hashes are those that the original C clients send.
func TestEachHashing(t *testing.T) {
	for hashing, want := range map[hashmask.Hashing][2]hashmask.Hash{
		0:                                      {0xeafd7ee0e2b3d12b, 0x48e8823acfa40d89},
		hashmask.SignedBytes:                   {0xeafd7ee0e2b3d12b, 0x96701c52cef6bb89},
		hashmask.Bits32:                        {0x7e47596b, 0xa82b5049},
		hashmask.Bits32 | hashmask.SignedBytes: {0x7e47596b, 0x7572c049},
	} {
		assert.Equal(t, want, [2]hashmask.Hash{hashing.Sum([]byte("something")), hashing.Sum([]byte("café"))}, hashing)
	}
}
