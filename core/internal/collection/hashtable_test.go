package collection_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
)

// This is here for the rig.
func TestTableAgainstAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, values := NewRig(t), map[string]string{}
		random, draw := KeyMaker(t)
		inline := rapid.SampledFrom([]int{0, 200, 2000}).Draw(t, "inline")
		// unseen has the keys that were there when the running scan began, and still are.
		var cursor uint64
		var unseen map[string]string
		step := func(r *Rows, table *hashtable.Table, grow int) {
			var s hashtable.Slot
			key := draw()
			if random.IntN(10) >= grow && len(values) > 0 {
				table.Sample(&s, random)
				key = string(r.Load(s.Key))
			} else {
				table.Find(&s, []byte(key))
			}
			if value, had := values[key]; had != s.Found || value != string(s.Value) {
				t.Fatalf("%q has %q and not %q", key, value, s.Value)
			}
			if random.IntN(10) < grow {
				values[key] = strings.Repeat("v", random.IntN(20)*random.IntN(12))
				table.Set(&s, []byte(values[key]))
			} else if s.Found {
				table.Delete(&s)
				delete(values, key)
				delete(unseen, key)
			}
			if cursor == 0 {
				require.Empty(t, unseen)
				unseen = maps.Clone(values)
			}
			cursor = table.Scan(cursor, func(p *hashtable.Pair) { delete(unseen, string(r.Load(p.Key))) })
		}
		for phase, grow := range []int{9, 3, 8, 0} {
			steps := rapid.SampledFrom([]int{3, 10, 60}).Draw(t, "steps")
			for i := 0; i < steps || phase == 3 && len(values) > 0; i++ {
				g.Request(func(r *Rows, body []byte) []byte {
					var table hashtable.Table
					table.Init(r, inline)
					table.Cut(body)
					for range 1 + random.IntN(30) {
						step(r, &table, grow)
					}
					if require.Equal(t, len(values), table.Len()); i == steps-1 {
						all := map[string]string{}
						for p := range table.All() {
							all[string(r.Load(p.Key))] = string(p.Value)
						}
						require.Equal(t, values, all)
					}
					return table.Append(nil)
				})
			}
		}
		require.LessOrEqual(t, g.Rows(), 1)
	})
}
