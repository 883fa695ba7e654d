package client_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/backup"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

func (s *site) in(database int) *site { return &site{s.WithDatabase(database), s.t, s.nodes} }

// backUpWhile calls between after each reply for the bucket of database 8, which is the second.
func (s *site) backUpWhile(between func()) *backup.File {
	var file bytes.Buffer
	require.NoError(s.t, s.Backup(s.t.Context(), &file, func(share float64) {
		if share == 1.0/16 {
			between()
		}
	}))
	verified, err := backup.Verify(bytes.NewReader(file.Bytes()), int64(file.Len()), nil)
	require.NoError(s.t, err)
	return verified
}

func TestABackupKeepsTheDatabasesApart(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T) *site{
		"in memory": func(t *testing.T) *site { return inMemory(t, 1) },
		"from disk": mostlyOnDisk,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			from, to, random := start(t), start(t), rand.New(rand.NewPCG(1, 2))
			// In database 0 these are in the same leaf as all of database 8.
			var keys []string
			for _, kind := range "lszhxp" {
				keys = append(keys, fmt.Sprintf("{%s}a%c", tagOfSlot(8192), kind), fmt.Sprintf("{%s}b%c", tagOfSlot(8192), kind))
			}
			change := func(times int) {
				for range times {
					i := random.IntN(len(keys))
					from.in(8*random.IntN(2)).changeCollection(random, keys[i], keys[i^1])
				}
			}
			change(1500)
			from.in(8).do("SET", "long", strings.Repeat("v", 2<<20))
			from.in(8).do("PEXPIRE", "long", "1000000")
			from.in(15).do("SET", "long", "short", "EX", "1000")
			rounds := 0
			file := from.backUpWhile(func() {
				// Copies of growing collections would in the end outrun any backup.
				if rounds++; rounds <= 8 {
					change(20)
				}
			})
			require.Greater(t, rounds, 2)
			to.restore(file)
			for _, database := range []int{0, 8, 15} {
				for _, key := range append(keys, "long") {
					require.Equal(t, from.in(database).describe(key), to.in(database).describe(key), "%s in %d", key, database)
				}
			}
			counts, err := file.Databases()
			require.NoError(t, err)
			size, err := from.WithDatabase(8).Do(t.Context(), "DBSIZE").Int()
			require.NoError(t, err)
			require.Equal(t, map[int]int64{8: size, 15: 1}, counts)
		})
	}
}

func TestAFlushDuringABackupStartsTheBucketAgain(t *testing.T) {
	t.Parallel()
	from, to := inMemory(t, 1).in(8), inMemory(t, 1).in(8)
	for i := range 20 {
		from.do("SET", strconv.Itoa(i), strings.Repeat("v", 100<<10))
	}
	replies := 0
	file := from.backUpWhile(func() {
		if replies++; replies == 3 {
			require.NoError(t, from.Do(t.Context(), "FLUSHDB").Err())
			from.do("SET", "after", "v")
		}
	})
	require.Equal(t, 1, to.restore(file))
	is(t, []string{"after"})(to.Do(t.Context(), "KEYS", "*").Strings())
}

func TestEveryNodeSaysWhichDatabasesHaveKeys(t *testing.T) {
	t.Parallel()
	s := inMemory(t, 3)
	await := func(want ...admin.Database) {
		for _, n := range s.nodes {
			require.EventuallyWithT(t, func(t *assert.CollectT) { assert.Equal(t, want, n.Status().Databases) }, patience, 10*time.Millisecond)
		}
	}
	s.in(1).do("MSET", "a", "1", "b", "2")
	s.in(8).do("RPUSH", "a", "1")
	s.do("SET", "a", "0")
	await(admin.Database{Number: 1, Keys: 2, Bucket: 8}, admin.Database{Number: 8, Keys: 1, Bucket: 1})
	s.in(1).do("DEL", "a", "b")
	await(admin.Database{Number: 8, Keys: 1, Bucket: 1})
}

func tagOfSlot(slot hashmask.Slot) string {
	for i := 0; ; i++ {
		if tag := strconv.Itoa(i); hashmask.SlotOf([]byte(tag)) == slot {
			return tag
		}
	}
}
