package collection

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// keyMaker draws keys of which some share more than a separator's length, and some are long.
func keyMaker(t *rapid.T) (*rand.Rand, func() string) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	space := rapid.SampledFrom([]int{8, 300, 100_000}).Draw(t, "keys")
	prefix := strings.Repeat("p", rapid.SampledFrom([]int{0, 0, maxSeparator - 3, 90}).Draw(t, "prefix"))
	rising, last := rapid.Bool().Draw(t, "rising"), 0
	return random, func() string {
		n := random.IntN(space)
		if rising && n%4 > 0 {
			last++
			n = last
		}
		return prefix[:len(prefix)*min(n%5, 1)] + fmt.Sprintf("%05d", n)[5-min(n, 1)*5:] + strings.Repeat("x", n%23/22*200)
	}
}

func TestSortedAgainstASlice(t *testing.T) {
	tallest := 0
	rapid.Check(t, func(t *rapid.T) {
		g, values, tails := newRig(t), map[string]string{}, 0
		random, draw := keyMaker(t)
		inline := rapid.SampledFrom([]int{0, 200, 2000}).Draw(t, "inline")
		var keys []string
		text := func(r *Rows, e *Entry) string { return string(e.Key) + string(r.Load(e.Tail)) }
		step := func(r *Rows, s *Sorted, grow int) {
			key := draw()
			if random.IntN(10) >= grow && len(keys) > 0 {
				key = keys[random.IntN(len(keys))]
			}
			rank, had := slices.BinarySearch(keys, key)
			if got, found := s.Rank([]byte(key)); got != rank || found != had {
				t.Fatalf("%q is at %d, %t and not at %d, %t", key, rank, had, got, found)
			}
			switch dice := random.IntN(10); {
			case dice < grow:
				old, _ := s.Get([]byte(key))
				require.Equal(t, values[key], string(old.Value))
				if !had && len(key) > 150 {
					old.Tail, tails = r.Store([]byte(key[2:]), 0), tails+1
				}
				values[key] = strings.Repeat("v", random.IntN(60))
				if _, found := s.Put([]byte(key), old.Tail, []byte(values[key])); !found {
					keys = slices.Insert(keys, rank, key)
				}
			case dice == 9 && grow < 5:
				n := min(random.IntN(40), len(keys)-rank)
				s.DeleteRanks(rank, n, map[bool]func(*Entry){true: func(e *Entry) { r.Free(e.Tail) }}[tails > 0])
				for _, gone := range keys[rank : rank+n] {
					delete(values, gone)
				}
				keys = slices.Delete(keys, rank, rank+n)
			default:
				if old, found := s.Delete([]byte(key)); found {
					r.Free(old.Tail)
					delete(values, key)
					keys = slices.Delete(keys, rank, rank+1)
				}
			}
		}
		for phase, grow := range []int{9, 3, 8, 0} {
			steps := rapid.SampledFrom([]int{3, 30, 30, 300}).Draw(t, "steps")
			for i := 0; i < steps || phase == 3 && len(keys) > 0; i++ {
				g.request(func(r *Rows, body []byte) []byte {
					var s Sorted
					s.Init(r, inline)
					s.Cut(body)
					for range 1 + random.IntN(30) {
						step(r, &s, grow)
					}
					require.Equal(t, len(keys), s.Len())
					tallest = max(tallest, s.height)
					from := random.IntN(len(keys) + 1)
					up, down := from, from-1
					for e := range s.Ascend(from) {
						if text(r, e) != keys[up] || string(e.Value) != values[keys[up]] {
							t.Fatalf("%q is at %d", text(r, e), up)
						}
						if up++; up-from > 60 {
							break
						}
					}
					for e := range s.Descend(down) {
						if text(r, e) != keys[down] {
							t.Fatalf("%q is at %d", text(r, e), down)
						}
						if down--; from-down > 60 {
							break
						}
					}
					require.Equal(t, [2]int{min(from+61, len(keys)), max(from-61, -1)}, [2]int{up, down})
					return s.Append(nil)
				})
			}
		}
		require.Empty(t, g.rows)
	})
	require.GreaterOrEqual(t, tallest, 2)
}
