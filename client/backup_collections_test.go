package client_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// changeCollection works on a key whose type is its last letter, or moves it to its twin.
func (s *site) changeCollection(random *rand.Rand, key, twin string) {
	name, value := strconv.Itoa(random.IntN(300)), fmt.Sprint(random.Uint32(), strings.Repeat("v", []int{10, 200, 9000}[random.IntN(3)]))
	grow, shrink := []string{"APPEND", key, value}, []string{"SETRANGE", key, name, "x"}
	switch key[len(key)-1] {
	case 'l':
		grow, shrink = []string{"RPUSH", key, value, name}, []string{"LPOP", key}
	case 's':
		grow, shrink = []string{"SADD", key, value, name}, []string{"SPOP", key}
	case 'z':
		grow, shrink = []string{"ZADD", key, name, value, "1", name}, []string{"ZPOPMAX", key}
	case 'h':
		grow, shrink = []string{"HSET", key, name, value}, []string{"HDEL", key, name}
	case 'x':
		grow, shrink = []string{"XADD", key, "*", name, value}, []string{"XTRIM", key, "MAXLEN", "20"}
	}
	switch dice := random.IntN(100); {
	case dice < 75:
		s.do(grow...)
	case dice < 94:
		s.do(shrink...)
	case dice < 96 && s.do("EXISTS", key).Int == 1:
		s.do("RENAME", key, twin)
	case dice < 99:
		s.do("COPY", key, twin, "REPLACE")
	default:
		s.do("DEL", key)
	}
}

func TestABackupHasEveryCollectionAsOfItsLastReply(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T) *site{
		"in memory": func(t *testing.T) *site { return inMemory(t, 1) },
		"from disk": mostlyOnDisk,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			from, to, random := start(t), start(t), rand.New(rand.NewPCG(1, 2))
			var keys []string
			for _, tag := range firstKeys("t", 3) {
				for _, kind := range "lszhxp" {
					keys = append(keys, fmt.Sprintf("{%s}a%c", tag, kind), fmt.Sprintf("{%s}b%c", tag, kind))
				}
			}
			change := func(times int) {
				for range times {
					i := random.IntN(len(keys))
					from.changeCollection(random, keys[i], keys[i^1])
				}
			}
			change(3000)
			rounds := 0
			file := from.backUp(func(int) {
				change(40)
				rounds++
			})
			require.Greater(t, rounds, 2)
			// The second restore replaces what the first has made.
			for range 2 {
				to.restore(file)
				for _, key := range keys {
					require.Equal(t, from.describe(key), to.describe(key), key)
				}
			}
		})
	}
}

func TestARestoreKeepsTheLivesOfFieldsAndTheGroupsOfStreams(t *testing.T) {
	t.Parallel()
	from, to := inMemory(t, 1), inMemory(t, 1)
	for key, value := range map[string]string{"packed": "v", "rows": strings.Repeat("v", 5000)} {
		from.do("HSET", key, "f", value, "g", value)
		from.do("HEXPIRE", key, "1000", "FIELDS", "1", "f")
		from.do("EXPIRE", key, "2000")
	}
	id := string(from.do("XADD", "stream", "*", "f", "v").Bytes)
	require.NoError(t, from.Do(t.Context(), "XGROUP", "CREATE", "stream", "group", "0").Err())
	require.NoError(t, from.Do(t.Context(), "XREADGROUP", "GROUP", "group", "reader", "STREAMS", "stream", ">").Err())

	to.restore(from.backUp(func(int) {}))
	for _, key := range []string{"packed", "rows"} {
		lives := to.do("HTTL", key, "FIELDS", "2", "f", "g").Elems
		assert.InDelta(t, 950, lives[0].Int, 50)
		assert.EqualValues(t, -1, lives[1].Int)
		assert.InDelta(t, 1950, to.do("TTL", key).Int, 50)
	}
	assert.EqualValues(t, 1, to.do("XACK", "stream", "group", id).Int)
}
