package compat

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"
	"github.com/valkey-io/valkey-go"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// A writer uses one library to store n under the key prefix+n and read it back,
// for n from 0 up. Each line of its output is "acknowledged N", "misread N as
// VALUE" or "failed N with ERROR".
type writer interface{ Output() string }

type library struct {
	name  string
	start func(t *testing.T, prefix string, addresses []string) writer
	// check skips a test if the library is missing.
	check func(t *testing.T)
}

var libraries = []library{
	{"go-redis", startGoRedis, func(*testing.T) {}},
	{"valkey-go", startValkeyGo, func(*testing.T) {}},
	{"redis-py", script(python, "testdata/python/writer.py"), needsPython("redis.cluster", "python3-redis")},
	{"ioredis", script("node", "testdata/node/writer.js"), needsNode("ioredis")},
}

func script(interpreter, path string) func(*testing.T, string, []string) writer {
	return func(t *testing.T, prefix string, addresses []string) writer {
		// This shows the script to the test cache.
		_, err := os.Stat(path)
		require.NoError(t, err)
		process, err := rig.Start(append([]string{interpreter, path, prefix}, addresses...)...)
		require.NoError(t, err)
		t.Cleanup(process.Kill)
		return process
	}
}

func startGoRedis(t *testing.T, prefix string, addresses []string) writer {
	c := redis.NewClusterClient(&redis.ClusterOptions{Addrs: addresses})
	t.Cleanup(func() { c.Close() })
	return startGoWriter(t, prefix,
		func(ctx context.Context, key, value string) error { return c.Set(ctx, key, value, 0).Err() },
		func(ctx context.Context, key string) (string, error) { return c.Get(ctx, key).Result() })
}

func connectValkeyGo(t testing.TB, addresses []string) valkey.Client {
	c, err := valkey.NewClient(valkey.ClientOption{InitAddress: addresses})
	require.NoError(t, err)
	t.Cleanup(c.Close)
	return c
}

func startValkeyGo(t *testing.T, prefix string, addresses []string) writer {
	c := connectValkeyGo(t, addresses)
	return startGoWriter(t, prefix,
		func(ctx context.Context, key, value string) error {
			return c.Do(ctx, c.B().Set().Key(key).Value(value).Build()).Error()
		},
		func(ctx context.Context, key string) (string, error) {
			return c.Do(ctx, c.B().Get().Key(key).Build()).ToString()
		})
}

type goWriter struct {
	mu     sync.Mutex
	output strings.Builder
}

func (w *goWriter) Output() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.output.String()
}

func (w *goWriter) println(words ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	fmt.Fprintln(&w.output, words...)
}

func startGoWriter(t *testing.T, prefix string, set func(context.Context, string, string) error, get func(context.Context, string) (string, error)) writer {
	w, ctx := new(goWriter), t.Context()
	write := func(n string) error {
		if err := set(ctx, prefix+n, n); err != nil {
			return err
		}
		w.println("acknowledged", n)
		value, err := get(ctx, prefix+n)
		if value != n && (err == nil || errors.Is(err, redis.Nil) || valkey.IsValkeyNil(err)) {
			w.println("misread", n, "as", value)
		}
		return err
	}
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		for n := 0; ctx.Err() == nil; n++ {
			if err := write(strconv.Itoa(n)); err != nil {
				w.println("failed", n, "with", err)
			}
			time.Sleep(5 * time.Millisecond)
		}
	})
	return w
}

// linesOf returns what follows a word on the whole lines that start with it.
func linesOf(output, word string) (rests []string) {
	for line := range strings.Lines(output) {
		if rest, ok := strings.CutPrefix(line, word+" "); ok && strings.HasSuffix(rest, "\n") {
			rests = append(rests, strings.TrimSpace(rest))
		}
	}
	return rests
}
