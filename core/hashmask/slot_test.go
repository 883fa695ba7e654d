package hashmask_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// bitwiseSlot is the CRC by its definition, with no regard for hash tags.
func bitwiseSlot(key []byte) hashmask.Slot {
	var crc uint32
	for _, b := range key {
		crc ^= uint32(b) << 8
		for range 8 {
			if crc <<= 1; crc > 0xFFFF {
				crc ^= 0x11021
			}
		}
	}
	return hashmask.Slot(crc % hashmask.Slots)
}

func TestKnownSlots(t *testing.T) {
	for key, want := range map[string]hashmask.Slot{"": 0, "123456789": 0x31C3, "foo": 12182, "bar": 5061} {
		assert.Equal(t, want, hashmask.SlotOf([]byte(key)), key)
	}
	assert.Equal(t, hashmask.Hash(0b11_0000_1110_0011), hashmask.Named([]byte("123456789")))
}

func TestHashTags(t *testing.T) {
	for key, hashed := range map[string]string{
		"{user}.name": "user",
		"a{b}{c}":     "b",
		"a{{b}}":      "{b",
		"}a{b}":       "b",
		"a{}{b}":      "a{}{b}",
		"a{b":         "a{b",
		"a}b{":        "a}b{",
	} {
		assert.Equal(t, bitwiseSlot([]byte(hashed)), hashmask.SlotOf([]byte(key)), key)
	}
}

func TestSlotOfAnUntaggedKeyIsItsCRC(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := rapid.SliceOfN(rapid.Byte().Filter(func(b byte) bool { return b != '}' }), 0, 70).Draw(t, "key")
		assert.Equal(t, bitwiseSlot(key), hashmask.SlotOf(key))
	})
}

func TestABucketIsOneRangeOfSlots(t *testing.T) {
	for _, m := range masks {
		covered := 0
		for b := range hashmask.Bucket(m.Buckets()) {
			first, last := m.Slots(b)
			require.Less(t, last, hashmask.Slot(hashmask.Slots))
			for slot := first; slot <= last; slot++ {
				require.Equal(t, b, m.Bucket(slot.Hash()))
				covered++
			}
		}
		assert.Equal(t, hashmask.Slots, covered)
	}
}

func TestNamedAllocatesNothing(t *testing.T) {
	key := []byte("{user:1000}.followers")
	assert.Zero(t, testing.AllocsPerRun(10, func() { hashmask.Named(key) }))
}

func BenchmarkNamed(b *testing.B) {
	key := []byte("key:000000123456")
	for b.Loop() {
		hashmask.Named(key)
	}
}
