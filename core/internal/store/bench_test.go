package store

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

const million = 1_000_000

// scatter picks the leaf of key i. Leaves fill unevenly, as they do with real keys.
func scatter(i int) hashmask.Leaf {
	const odd = 0x9e3779b97f4a7c15
	return hashmask.Hash(fold(fold(uint64(i), odd), odd)).Leaf()
}

func filled(keys int, item func(i int) Item) *Store {
	s := New(1)
	var k keyBuffer
	for i := range keys {
		s.Put(scatter(i), Named, k.of(i), item(i))
	}
	return s
}

func sized(n int) func(int) Item {
	value := make([]byte, n)
	return func(int) Item { return Item{Value: value} }
}

func BenchmarkRandomAccess(b *testing.B) {
	value := make([]byte, 128)
	for _, keys := range []int{million / 100, million, 10 * million} {
		b.Run(fmt.Sprint(keys), func(b *testing.B) {
			s, random := filled(keys, sized(64)), rand.New(rand.NewPCG(1, 2))
			var k keyBuffer
			run := func(name string, step func(i int)) {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						step(random.IntN(keys))
					}
				})
			}
			run("Get", func(i int) {
				item, _ := s.Get(scatter(i), Named, k.of(i))
				copy(value, item.Value)
			})
			run("Miss", func(i int) { s.Get(scatter(i), Hashed, k.of(i)) })
			run("Put", func(i int) { s.Put(scatter(i), Named, k.of(i), Item{Value: value[:64]}) })
			run("PutResized", func(i int) { s.Put(scatter(i), Named, k.of(i), Item{Value: value[:random.IntN(128)]}) })
		})
	}
}

func BenchmarkWarmGet(b *testing.B) {
	s, value, random := filled(million, sized(64)), make([]byte, 64), rand.New(rand.NewPCG(1, 2))
	var keys [warmGroup]keyBuffer
	var probes [warmGroup]Probe
	for b.Loop() {
		for j := range probes {
			i := random.IntN(million)
			probes[j] = Probe{scatter(i), Named, keys[j].of(i)}
		}
		s.Warm(probes[:])
		for _, p := range probes {
			item, _ := s.Get(p.Leaf, p.Space, p.Key)
			copy(value, item.Value)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/warmGroup, "ns/key")
}

func BenchmarkGoMapGet(b *testing.B) {
	m, value, random := filledMap(million, 64), make([]byte, 64), rand.New(rand.NewPCG(1, 2))
	var k keyBuffer
	for b.Loop() {
		copy(value, m[string(k.of(random.IntN(million)))])
	}
}

func filledMap(keys, valueSize int) map[string][]byte {
	m := map[string][]byte{}
	var k keyBuffer
	for i := range keys {
		m[string(k.of(i))] = make([]byte, valueSize)
	}
	return m
}

func BenchmarkFill(b *testing.B) {
	for b.Loop() {
		filled(million, sized(64))
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/million, "ns/key")
}

func BenchmarkSmallStore(b *testing.B) {
	item := sized(16)
	for _, keys := range []int{0, 40} {
		b.Run(fmt.Sprint(keys), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				filled(keys, item)
			}
		})
	}
}

func BenchmarkExpiry(b *testing.B) {
	for b.Loop() {
		b.StopTimer()
		s := filled(million, func(i int) Item { return Item{Deadline: time.Duration(1 + i*7919%million)} })
		b.StartTimer()
		for now := time.Duration(0); now <= million; now += 1000 {
			for _, id := range dueLeaves(s, now) {
				s.Due(id, now, 32, func(space Space, key []byte) { s.Delete(id, space, key) })
			}
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/million, "ns/key")
}

// BenchmarkHeap measures two million 16-byte keys with 16-byte values.
func BenchmarkHeap(b *testing.B) {
	const keys = 2 * million
	measure := func(name string, build func() any) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				before := heapInUse()
				table := build()
				b.ReportMetric((heapInUse()-before)/keys, "B/key")
				runtime.KeepAlive(table)
			}
		})
	}
	measure("Store", func() any { return filled(keys, sized(16)) })
	measure("GoMap", func() any { return filledMap(keys, 16) })
}

// heapInUse counts whole spans, so the allocator's fragmentation is included.
func heapInUse() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapInuse)
}

// BenchmarkOneLeaf shows how a table's size tells on it. Keys come in groups, as from a pipeline.
func BenchmarkOneLeaf(b *testing.B) {
	for _, keys := range []int{3 * million, 30 * million} {
		b.Run(fmt.Sprint(keys), func(b *testing.B) {
			s, random, started := New(1), rand.New(rand.NewPCG(1, 2)), time.Now()
			item, next := sized(16)(0), 0
			for next < keys {
				inGroup(s, func() int { next++; return next - 1 }, func(key []byte) { s.Put(0, Named, key, item) })
			}
			filling := time.Since(started)
			for b.Loop() {
				inGroup(s, func() int { return random.IntN(keys) }, func(key []byte) { s.Get(0, Named, key) })
			}
			b.ReportMetric(float64(filling)/float64(keys), "ns/put")
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/warmGroup, "ns/get")
		})
	}
}

// inGroup warms some keys of leaf 0, and then uses each.
func inGroup(s *Store, draw func() int, use func(key []byte)) {
	var probes [warmGroup]Probe
	for i := range probes {
		probes[i].Key = groupKeys[i].of(draw())
	}
	s.Warm(probes[:])
	for _, p := range probes {
		use(p.Key)
	}
}

var groupKeys [warmGroup]keyBuffer
