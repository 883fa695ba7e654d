package client_test

import (
	"io"
	"net"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestScripts(t *testing.T) {
	t.Parallel()
	c, ctx := connect(t, startCluster(t, 3)[0].Address()), t.Context()
	add, keys := client.NewScript(`return redis.call('incrby', KEYS[1], ARGV[1])`), []string{"n"}
	is(t, int64(2))(add.Run(ctx, c, keys, 2).Int())
	is(t, int64(5))(add.Run(ctx, c, keys, 3).Int())
	is(t, int64(1))(add.Run(ctx, c.WithDatabase(4), keys, 1).Int())
	require.ErrorContains(t, add.RunRO(ctx, c, keys, 1).Err(), "read-only")
	is(t, "5")(client.NewScript(`return redis.call('get', KEYS[1])`).RunRO(ctx, c, keys).Text())

	replies := c.Pipeline(ctx, add.Command(keys, 10), client.Command{"GET", "n"}, add.Command([]string{"m"}, 1))
	is(t, int64(15))(replies[1].Int())
	is(t, int64(1))(replies[2].Int())
	require.NoError(t, c.Transaction(ctx, add.Command(keys, 1), add.Command(keys, 1)).Err())
	is(t, []byte("17"))(c.Get(ctx, "n"))

	is(t, "x")(client.NewScript(`return ARGV[1]`).Run(ctx, c, nil, "x").Text())
	anyKeys := client.NewScript(`redis.call('set', 'a', 1); redis.call('set', 'b', 2); return redis.call('dbsize')`)
	is(t, int64(3))(anyKeys.Run(ctx, c.WithDatabase(4), nil).Int())
	require.Error(t, anyKeys.Run(ctx, c, nil).Err())
	require.ErrorContains(t, client.NewScript(`return (`).Run(ctx, c, keys).Err(), "compiling")
}

// A NOSCRIPT for the second sending would make the client run the script anew.
func TestAScriptThatIsForgottenBeforeItsRetryIsAppliedOnce(t *testing.T) {
	t.Parallel()
	var loses atomic.Bool
	var other atomic.Pointer[client.Client]
	addresses := startBehind(t, listenOnLoopback(t), func(outer, inner net.Conn) {
		for frame := make([]byte, oc.HeaderSize); ; frame = frame[:oc.HeaderSize] {
			if _, err := io.ReadFull(inner, frame); err != nil {
				return
			}
			frame = append(frame, make([]byte, oc.Size(frame)-oc.HeaderSize)...)
			_, _ = io.ReadFull(inner, frame[oc.HeaderSize:])
			if f, _, _ := oc.Decode(frame, len(frame)); f.ReplyTo == oc.DoOnce && loses.CompareAndSwap(true, false) {
				assert.NoError(t, other.Load().Do(t.Context(), "SCRIPT", "FLUSH").Err())
				return
			}
			_, _ = outer.Write(frame)
		}
	})
	c, ctx := connect(t, addresses...), t.Context()
	other.Store(connect(t, addresses...))
	add := client.NewScript(`return redis.call('incr', KEYS[1])`)
	is(t, int64(1))(add.Run(ctx, c, []string{"n"}).Int())
	loses.Store(true)
	is(t, int64(2))(add.Run(ctx, c, []string{"n"}).Int())
	require.False(t, loses.Load())
	is(t, int64(3))(add.Run(ctx, c, []string{"n"}).Int())
}
