package compat

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/valkey-io/valkey-go"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// BenchmarkClients compares the Go client with valkey-go on one cluster, with 50
// goroutines and 64-byte values. The two take turns, in five rounds.
func BenchmarkClients(b *testing.B) {
	cluster := startCluster(b)
	ours, theirs := rigtest.Connect(b, cluster.Addresses()...), connectValkeyGo(b, cluster.Addresses())
	// valkey-go is at its fastest with a context that cannot end.
	ctx, value := context.Background(), []byte(strings.Repeat("v", 64))
	keys, fill := make([]string, 100_000), []client.Command(nil)
	for n := range keys {
		keys[n] = "key:" + strconv.Itoa(n)
		fill = append(fill, client.Command{"SET", keys[n], value})
	}
	ours.Pipeline(ctx, fill...)
	sides := []struct {
		name string
		call func(key string) error
	}{
		{"SET/hashmask", func(key string) error { return ours.Set(ctx, key, value) }},
		{"SET/valkey-go", func(key string) error {
			return theirs.Do(ctx, theirs.B().Set().Key(key).Value(valkey.BinaryString(value)).Build()).Error()
		}},
		{"GET/hashmask", func(key string) error { _, err := ours.Get(ctx, key); return err }},
		{"GET/valkey-go", func(key string) error { return theirs.Do(ctx, theirs.B().Get().Key(key).Build()).Error() }},
	}
	for round := range 5 {
		for _, side := range sides {
			b.Run(side.name+"/"+strconv.Itoa(round), func(b *testing.B) {
				b.ReportAllocs()
				var calls atomic.Int64
				var running sync.WaitGroup
				for range 50 {
					running.Go(func() {
						for n := calls.Add(1); n <= int64(b.N); n = calls.Add(1) {
							if err := side.call(keys[n*7919%int64(len(keys))]); err != nil {
								assert.NoError(b, err)
								return
							}
						}
					})
				}
				running.Wait()
				b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "calls/s")
			})
		}
	}
}
