package store

import (
	"encoding/binary"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

const crowdBits = 16

// sameFNV are pairs of blocks. From the state that the pairs before have led to, both
// of a pair lead to the same low 20 bits of FNV-1a, and those depend on no higher ones.
func sameFNV() (pairs [crowdBits][2][]byte) {
	var prefix []byte
	for i := range pairs {
		seen := map[uint64][]byte{}
		for n := uint32(0); pairs[i][0] == nil; n++ {
			block := binary.LittleEndian.AppendUint32(nil, n*2654435761)
			low := hashmask.FNV64(append(prefix, block...)) % (1 << 20)
			pairs[i], seen[low] = [2][]byte{seen[low], block}, block
		}
		prefix = append(prefix, pairs[i][0]...)
	}
	return pairs
}

// crowds returns sets of keys of one length. All but the first are chosen to collide.
func crowds() (names []string, keys [][][]byte) {
	names, pairs := []string{"ordinary", "one tag", "one CRC16", "one FNV"}, sameFNV()
	keys = make([][][]byte, len(names))
	for n := range 1 << crowdBits {
		var fnv []byte
		for bit, pair := range pairs {
			fnv = append(fnv, pair[n>>bit&1]...)
		}
		// A message that ends in its own CRC has the CRC 0.
		crc := fmt.Appendf(nil, "%062d", n)
		crc = binary.BigEndian.AppendUint16(crc, crc16(crc))
		for i, key := range [][]byte{fmt.Appendf(nil, "%064d", n), fmt.Appendf(nil, "{t}%061d", n), crc, fnv} {
			keys[i] = append(keys[i], key)
		}
	}
	return names, keys
}

func crc16(data []byte) (crc uint16) {
	for _, b := range data {
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	return crc
}

// probesOf returns the cells that lookups of all the keys in leaf 0 pass, and the most for one.
func probesOf(s *Store) (probes, longest int) {
	for _, p := range pagesOf(&s.leaf(0, Named).table) {
		for at := range p.cells {
			if slot := p.cells[at].get(); slot != vacant {
				length := 1 + at - p.home(slot.mark())
				probes, longest = probes+length, max(longest, length)
			}
		}
	}
	return probes, longest
}

func TestKeysChosenToCollideKeepProbesShort(t *testing.T) {
	names, keys := crowds()
	for n := range keys[0] {
		require.True(t, hashmask.SlotOf(keys[1][n]) == hashmask.SlotOf(keys[1][0]) && hashmask.SlotOf(keys[2][n]) == 0)
		require.Zero(t, (hashmask.FNV64(keys[3][n])^hashmask.FNV64(keys[3][0]))%(1<<20))
	}
	for i, name := range names {
		s := New(uint64(i))
		for _, key := range keys[i] {
			s.Put(0, Named, key, Item{})
		}
		probes, longest := probesOf(s)
		t.Logf("%s: %.2f probes on average, and %d at most", name, float64(probes)/(1<<crowdBits), longest)
		assert.Less(t, probes, 5<<crowdBits, name)
		assert.Less(t, longest, 64, name)
	}
}

// A table of 200 million keys has twelve at each position. These keys are as crowded, in a small part of the range.
func TestKeysThatShareAPositionAreToldApartByTheIndex(t *testing.T) {
	const sharedBits, keys = 12, 8192
	s := New(1)
	s.pageSize.items = 256
	var k keyBuffer
	var crowd []int
	for i := 0; len(crowd) < keys; i++ {
		if s.hasher.key(Named, k.of(i))>>(keyHashBits-sharedBits) == 0 {
			crowd = append(crowd, i)
			s.Put(0, Named, k.of(i), Item{Value: k[:], Deadline: time.Duration(1 + i%3)})
		}
	}
	read := 0
	for _, i := range crowd {
		p, m := s.locate(&s.leaf(0, Named).table, Named, k.of(i))
		for range p.matching(m) {
			read++
		}
	}
	assert.InDelta(t, keys, read, keys/100, "a lookup reads only its own record")

	scanned := 0
	for at, first := Cursor(0), true; first || at != 0; first = false {
		from := at
		at = s.Scan(0, from, func(_ Space, key []byte, _ Item) bool {
			scanned++
			require.True(t, first || s.Position(Named, key) == from)
			return false
		})
	}
	assert.Equal(t, keys, scanned)
	for s.Soonest(0) != never {
		s.Due(0, 3, 7, func(space Space, key []byte) { require.True(t, s.Delete(0, space, key)) })
	}
	assert.Zero(t, s.Leaves())
}

// BenchmarkCollidingKeys stores and reads 65,536 keys: ordinary ones in their own leaves, the others all in one.
func BenchmarkCollidingKeys(b *testing.B) {
	names, keys := crowds()
	for i, name := range names {
		leaves := make([]hashmask.Leaf, len(keys[i]))
		for n, key := range keys[0] {
			if i == 0 {
				leaves[n] = hashmask.Named(key).Leaf()
			}
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				s := New(1)
				for n, key := range keys[i] {
					s.Put(leaves[n], Named, key, Item{})
				}
				for n, key := range keys[i] {
					s.Get(leaves[n], Named, key)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N<<crowdBits), "ns/key")
		})
	}
}
