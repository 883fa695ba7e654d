package rows

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Warm brings up to limits.WarmKeys rows into the processor's cache, and puts them into values, with nil for
// each that is not there. Get waits for three misses in turn; here those of all the rows overlap.
func (t *Table) Warm(in hashmask.Leaf, id store.RowsID, numbers []uint64, values [][]byte) {
	var blocks [limits.WarmKeys]*block
	c, sum := t.collection(in, id), t.warmth
	// Each round of reads is a loop of its own, with no branch on what they fetch.
	if c != nil && c.index != nil {
		for i, number := range numbers {
			blocks[i] = *c.nearPlace(number / blockRows)
		}
		for i, number := range numbers {
			if b := blocks[i]; b != nil {
				sum += byte(b.number) + byte(len(b.rows[number%blockRows]))
			}
		}
	}
	for i, number := range numbers {
		if values[i] = nil; c == nil {
			continue
		}
		if b := c.block(number); b != nil {
			values[i] = slices.Clip(b.rows[number%blockRows])
		}
	}
	for at := 0; at < warmBytes; at += cacheLine {
		for _, value := range values[:len(numbers)] {
			if len(value) > 0 {
				sum += value[min(at, len(value)-1)]
			}
		}
	}
	t.warmth = sum
	t.work.Visits(len(numbers))
}
