package store

import (
	"math/rand/v2"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

func TestElementSizes(t *testing.T) {
	if strconv.IntSize != 64 {
		t.Skip("the sizes are those of 64-bit platforms")
	}
	assert.EqualValues(t, leafBytes, reflect.TypeFor[leaf]().Size())
	assert.EqualValues(t, pageBytes, reflect.TypeFor[page]().Size())
	assert.EqualValues(t, directoryBytes, reflect.TypeFor[directory]().Size())
	assert.EqualValues(t, queuedBytes, reflect.TypeFor[queued]().Size())
	assert.EqualValues(t, timerBytes, reflect.TypeFor[timer]().Size())
	assert.EqualValues(t, fieldTableBytes, reflect.TypeFor[fieldTable]().Size())
	assert.EqualValues(t, blobBytes, reflect.TypeFor[blob]().Size())
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	const keys, steps = 500, 10_000
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 1
	var k keyBuffer
	value := pattern(4000, 0)
	for name, step := range map[string]func(s *Store, i int){
		"get":       func(s *Store, i int) { s.Get(0, Named, k.of(i%(2*keys))) },
		"overwrite": func(s *Store, i int) { s.Put(0, Named, k.of(i%keys), Item{Value: value[:64]}) },
		"resize":    func(s *Store, i int) { s.Put(0, Named, k.of(i%keys), Item{Value: value[:i%97]}) },
		"large":     func(s *Store, i int) { s.Put(0, Named, k.of(0), Item{Value: value[i%1000:]}) },
		"deadline": func(s *Store, i int) {
			s.Put(0, Named, k.of(i%keys), Item{Deadline: time.Hour - time.Duration(i)})
		},
		"insert": func(s *Store, i int) {
			s.Delete(0, Named, k.of(i%(4*keys)))
			s.Put(0, Named, k.of((i+keys)%(4*keys)), Item{Value: value[:64]})
		},
		"lone key": func(s *Store, i int) {
			s.Put(9, Named, k.of(i), Item{Value: value[:64]})
			s.Delete(9, Named, k.of(i))
		},
	} {
		s, start := New(1), allocationsOfStores()
		for i := range keys {
			s.Put(0, Named, k.of(i), Item{Value: value[:64]})
		}
		for i := range steps {
			step(s, i)
		}
		warm := allocationsOfStores()
		assert.Greater(t, warm, start, "filling is counted")
		for i := range steps {
			step(s, steps+i)
		}
		assert.Equal(t, warm, allocationsOfStores(), name)
	}
}

// allocationsOfStores goes by stacks, since the runtime's own goroutines allocate at any time.
func allocationsOfStores() (count int64) {
	runtime.GC()
	runtime.GC()
	n, _ := runtime.MemProfile(nil, true)
	records := make([]runtime.MemProfileRecord, 2*n)
	n, _ = runtime.MemProfile(records, true)
	for _, r := range records[:n] {
		for frames, more := runtime.CallersFrames(r.Stack()), true; more; {
			var frame runtime.Frame
			if frame, more = frames.Next(); strings.Contains(frame.Function, "store.(*Store).") {
				count += r.AllocObjects
				break
			}
		}
	}
	return count
}

func TestSmallStoresAreSmall(t *testing.T) {
	s := New(1)
	assert.Zero(t, s.Bytes())
	var k keyBuffer
	for i := range 40 {
		s.Put(hashmask.Leaf(i*100), Named, k.of(i), Item{Value: k[:]})
	}
	assert.Less(t, s.Bytes(), int64(24<<10))
}

func TestMemoryIsGivenBack(t *testing.T) {
	const keys, leaves = 20_000, 40
	s, value := New(1), pattern(2000, 0)
	var k keyBuffer
	for i := range keys {
		s.Put(hashmask.Leaf(i%leaves), Named, k.of(i), Item{Value: value[:i%1100], Deadline: time.Hour})
	}
	full := s.Bytes()
	for i := range keys {
		s.Put(hashmask.Leaf(i%leaves), Named, k.of(i), Item{Value: value[:16], Deadline: time.Hour})
	}
	assert.Less(t, s.Bytes(), full/4, "after values shrink")
	full = s.Bytes()
	for i := keys / 100; i < keys; i++ {
		s.Delete(hashmask.Leaf(i%leaves), Named, k.of(i))
	}
	assert.Less(t, s.Bytes(), full/25, "after most keys are deleted")
}

func TestMemoryDoesNotCreep(t *testing.T) {
	const keys, leaves, meanValue = 4000, 8, 600
	s, value, random := New(1), pattern(2*meanValue, 0), rand.New(rand.NewPCG(1, 2))
	var k keyBuffer
	var peak int64
	for i := range 50 * keys {
		s.Put(hashmask.Leaf(i%leaves), Named, k.of(i%keys), Item{Value: value[:random.IntN(len(value))]})
		peak = max(peak, s.Bytes())
	}
	assert.Less(t, peak, int64(keys*(len(k)+meanValue)*7/4))
}

func TestATightStoreStaysNearWhatItHolds(t *testing.T) {
	const keys, leaves, size = 8000, 40, 500
	s, value, random := New(1), pattern(size, 0), rand.New(rand.NewPCG(1, 2))
	s.Tighten()
	var k keyBuffer
	home := make([]hashmask.Leaf, 10*keys)
	for i := range home {
		home[i] = hashmask.Leaf(random.IntN(leaves))
		if s.Put(home[i], Named, k.of(i), Item{Value: value}); i >= keys {
			s.Delete(home[i-keys], Named, k.of(i-keys))
		}
	}
	assert.Less(t, s.Bytes(), int64(keys*(len(k)+size)*13/10))
	for i := len(home) - keys; i < len(home); i += 3 {
		s.Delete(home[i], Named, k.of(i))
	}
	assert.Less(t, s.Bytes(), int64(keys*2/3*(len(k)+size)*13/10))
}
