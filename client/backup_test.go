package client_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/node"
)

func TestABackupRestoresEveryKindIntoAnotherShape(t *testing.T) {
	t.Parallel()
	from, to := inMemory(t, 1), inMemory(t, 2)
	to.split()
	keys := []string{"", "\x00\r\n", "large", "timed", "hash", "wide"}
	from.do("SET", "", "")
	from.do("SET", "\x00\r\n", "\xff")
	from.do("SET", "large", strings.Repeat("v", 6<<20))
	from.do("SET", "timed", "v", "EX", "1000")
	from.do("HSET", "hash", "f", "v", "", "")
	from.do("EXPIRE", "hash", "2000")
	wide := []string{"HSET", "wide"}
	for i := range 5000 {
		wide = append(wide, strconv.Itoa(i), strings.Repeat("f", 200))
	}
	from.do(wide...)
	forever := oc.AppendInt(nil, 0)
	from.hashed(oc.SetInt, 1, oc.AppendString(oc.AppendLong(forever, 7), "int"))
	from.hashed(oc.SetLong, 2, oc.AppendString(oc.AppendLong(forever, 1<<40), "long"))
	from.hashed(oc.SetString, 3, oc.AppendString(oc.AppendString(forever, "name"), "text"))
	to.do("HSET", "hash", "stale", "v")
	to.do("HSET", "timed", "f", "v")
	to.do("SET", "other", "kept")

	require.Equal(t, len(keys)+3, to.restore(from.backUp(func(int) {})))
	for _, key := range keys {
		assert.Equal(t, from.describe(key), to.describe(key), "%q", key)
	}
	for i, get := range []oc.Command{oc.GetInt, oc.GetLong, oc.GetString} {
		for _, command := range []oc.Command{get, oc.GetType} {
			assert.Equal(t, from.hashed(command, uint64(i+1), nil), to.hashed(command, uint64(i+1), nil))
		}
	}
	assert.InDelta(t, 950, to.do("TTL", "timed").Int, 50)
	assert.InDelta(t, 1950, to.do("TTL", "hash").Int, 50)
	assert.Equal(t, "kept", string(to.do("GET", "other").Bytes))
}

func (s *site) writeAtRandom(random *rand.Rand, key string) {
	value := fmt.Sprint(random.Uint32(), strings.Repeat("v", 20_000))
	coin := random.IntN(4)
	switch field, kind := strconv.Itoa(random.IntN(8)), string(s.do("TYPE", key).Bytes); {
	case kind != "string" && coin < 2:
		s.do("HSET", key, field, value, field+"'", value)
	case kind == "hash" && coin == 2:
		s.do("HDEL", key, field)
	case kind == "none":
		s.do("SET", key, value)
	default:
		s.do([][]string{{"SET", key, value}, {"DEL", key}, {"EXPIRE", key, "1000"}, {"PERSIST", key}}[random.IntN(4)]...)
	}
}

// The writes here fall between replies, so the source ends as it was at the instant.
func TestABackupIsTheBucketAtItsLastReply(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T) *site{
		"a sole copy": func(t *testing.T) *site { return inMemory(t, 1) },
		"from disk":   mostlyOnDisk,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			from, to, keys, random := start(t), start(t), firstKeys("k", 100), rand.New(rand.NewPCG(1, 2))
			for _, key := range keys {
				from.writeAtRandom(random, key)
				to.do("HSET", key, "before", "v")
			}
			untouched, rounds := to.describe(keys[0]), 0
			to.restore(from.backUp(func(int) {
				for range 10 {
					from.writeAtRandom(random, keys[random.IntN(len(keys))])
				}
				rounds++
			}))
			require.Greater(t, rounds, 5)
			for _, key := range keys {
				want := from.describe(key)
				if strings.HasPrefix(want, "none") {
					want = untouched
				}
				require.Equal(t, want, to.describe(key), key)
			}
		})
	}
}

// countInOrder raises each key in turn to the number of the round, until stopped.
func countInOrder(s *site, keys []string, rounds *atomic.Int64, stop *atomic.Bool) {
	for round := int64(1); !stop.Load(); round++ {
		for _, key := range keys {
			// An attempt that is in doubt can never apply after the next round.
			for before, done := fmt.Append(nil, round-1), false; !done; {
				_, err := s.CompareAndSet(s.t.Context(), key, before, fmt.Append(nil, round))
				done = !errors.Is(err, client.ErrOutcomeUnknown)
				assert.True(s.t, err == nil || !done, err)
			}
		}
		rounds.Store(round)
	}
}

func TestABucketIsOfOneInstantUnderWriters(t *testing.T) {
	t.Parallel()
	for name, event := range map[string]func(*site){
		"undisturbed": func(*site) {},
		"split":       (*site).split,
		"failover":    func(s *site) { s.primary().Close() },
		"move":        func(s *site) { require.NoError(s.t, s.primary().Shutdown(s.t.Context())) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			from, to, counters, filler := inMemory(t, 3), inMemory(t, 1), firstKeys("counter", 12), firstKeys("filler", 32)
			for _, key := range counters {
				from.do("SET", key, "0")
			}
			for _, key := range filler {
				from.do("SET", key, strings.Repeat("v", 100_000))
			}
			var writer sync.WaitGroup
			var rounds atomic.Int64
			var stop atomic.Bool
			finish := func() { stop.Store(true); writer.Wait() }
			defer finish()
			writer.Go(func() { countInOrder(from, counters, &rounds, &stop) })
			var acknowledged int64
			file := from.backUp(func(replies int) {
				if replies == 4 {
					event(from)
				}
				acknowledged = rounds.Load() + 1
				require.Eventually(t, func() bool { return rounds.Load() >= acknowledged }, patience, time.Millisecond)
			})
			finish()
			require.Equal(t, len(counters)+len(filler), to.restore(file))
			var counts []int64
			for _, key := range counters {
				counts = append(counts, to.do("INCRBY", key, "0").Int)
			}
			first, last := counts[0], counts[len(counts)-1]
			require.IsNonIncreasing(t, counts)
			require.True(t, first-last <= 1 && last >= acknowledged && acknowledged > 4, "%v after round %d", counts, acknowledged)
		})
	}
}

func TestARestoreOutlivesAFailover(t *testing.T) {
	t.Parallel()
	from, to, keys := inMemory(t, 1), inMemory(t, 3), firstKeys("k", 20)
	for _, key := range keys {
		from.do("HSET", key, "a", strings.Repeat("a", 500_000), "b", strings.Repeat("b", 500_000))
	}
	victim, rounds := to.primary(), 0
	_, err := to.Restore(t.Context(), from.backUp(func(int) {}), func(float64) {
		if rounds++; rounds == 1 {
			victim.Close()
		}
	})
	require.NoError(t, err)
	require.Equal(t, 2, rounds)
	for _, key := range keys {
		require.Equal(t, from.describe(key), to.describe(key))
	}
}

func TestARestoreStopsAtAFullNode(t *testing.T) {
	t.Parallel()
	from := inMemory(t, 1)
	for i := range 8 {
		from.do("SET", strconv.Itoa(i), strings.Repeat("v", 1<<20))
	}
	full, err := node.Start(node.Config{Listen: "127.0.0.1:0", Memory: true, MaxMemory: 1 << 20})
	require.NoError(t, err)
	t.Cleanup(full.Close)
	_, err = connect(t, full.Address()).Restore(t.Context(), from.backUp(func(int) {}), nil)
	require.ErrorContains(t, err, "maxmemory")
}
