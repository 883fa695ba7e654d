package node

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
)

// patience only turns a hang into a failure.
const patience = time.Minute

func start(t *testing.T, config Config) *Node {
	config.Listen, config.Memory = "127.0.0.1:0", config.Data == ""
	n, err := Start(config)
	require.NoError(t, err)
	t.Cleanup(n.Close)
	select {
	case <-n.Ready():
	case <-n.Done():
		require.Fail(t, "the node stopped", "%v", n.Err())
	case <-time.After(patience):
		require.Fail(t, "the node did not become a member")
	}
	return n
}

func connect(t *testing.T, n *Node) *client.Client {
	c, err := client.Connect(t.Context(), client.Options{Addresses: []string{n.Address()}, Timeout: patience})
	require.NoError(t, err)
	t.Cleanup(func() { c.Close() })
	return c
}

func TestShutdownLeavesTheDataWithTheOthers(t *testing.T) {
	t.Parallel()
	founder := start(t, Config{Copies: 1})
	writer := connect(t, founder)
	const keys = 100
	for n := range keys {
		require.NoError(t, writer.Set(t.Context(), fmt.Sprint("key", n), fmt.Append(nil, n)))
	}
	joiner := start(t, Config{Join: []string{founder.Address()}, Zone: "east"})
	assert.Equal(t, "east", joiner.Status().Members[1].Zone)

	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	require.NoError(t, founder.Shutdown(ctx))
	require.NoError(t, founder.Shutdown(ctx), "a second time")
	reader := connect(t, joiner)
	for n := range keys {
		value, err := reader.Get(t.Context(), fmt.Sprint("key", n))
		require.NoError(t, err)
		assert.Equal(t, fmt.Sprint(n), string(value))
	}
}

func TestShutdownGivesUpWithItsContext(t *testing.T) {
	t.Parallel()
	voter := start(t, Config{})
	stuck := start(t, Config{Join: []string{voter.Address()}})
	require.Eventually(t, func() bool { return stuck.Status().Members[1].Primaries > 0 }, patience, 10*time.Millisecond)
	voter.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, stuck.Shutdown(ctx), context.Canceled)

	listener, err := net.Listen("tcp", stuck.Address())
	require.NoError(t, err, "the port is not free")
	listener.Close()
}

func TestANodeComesBackFromItsDirectory(t *testing.T) {
	t.Parallel()
	config := Config{Data: t.TempDir()}
	n := start(t, config)
	id := n.Status().Self
	_, err := Start(Config{Listen: "127.0.0.1:0", Data: config.Data})
	require.ErrorContains(t, err, "another node is using it")

	for _, key := range []string{"closed", "shut down"} {
		require.NoError(t, connect(t, n).Set(t.Context(), key, []byte("kept")))
		if key == "closed" {
			n.Close()
		} else {
			require.NoError(t, n.Shutdown(t.Context()))
		}
		n = start(t, config)
		assert.Equal(t, id, n.Status().Self)
		value, err := connect(t, n).Get(t.Context(), key)
		require.NoError(t, err)
		assert.Equal(t, "kept", string(value))
		assert.Positive(t, n.Memory())
	}
}

// blockedWriter is a pipe that nobody reads.
type blockedWriter struct{ released <-chan struct{} }

func (w blockedWriter) Write(p []byte) (int, error) {
	<-w.released
	return len(p), nil
}

func TestABlockedLogDoesNotStallTheNode(t *testing.T) {
	t.Parallel()
	handler := slog.NewTextHandler(blockedWriter{t.Context().Done()}, &slog.HandlerOptions{Level: slog.LevelDebug})
	n := start(t, Config{Logger: slog.New(handler)})
	assert.NoError(t, connect(t, n).Set(t.Context(), "key", []byte("value")))
	assert.NoError(t, n.Shutdown(t.Context()))
}

func TestStartNamesWhatIsWrong(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	const free = "127.0.0.1:0"
	for want, config := range map[string]Config{
		"--memory":            {Listen: free, Memory: true, Data: "data"},
		taken.Addr().String(): {Listen: taken.Addr().String(), Memory: true},
		"missing port":        {Listen: "127.0.0.1", Memory: true},
		"--advertise":         {Listen: free, Memory: true, Advertise: "0.0.0.0:1"},
		"--copies":            {Listen: free, Memory: true, Copies: 9},
		"--join":              {Listen: free, Memory: true, Witness: true},
		"--eviction":          {Listen: free, Evict: true},
		"--durability":        {Listen: free, Durability: "eternal"},
	} {
		_, err := Start(config)
		assert.ErrorContains(t, err, want)
	}
	assert.NoDirExists(t, DefaultData)
}

func TestBootstrapIsImpliedOnlyOnLoopbackWithoutSeeds(t *testing.T) {
	loopback, everywhere := &net.TCPAddr{IP: net.IPv6loopback, Port: 1}, &net.TCPAddr{IP: net.IPv4zero, Port: 1}
	assert.True(t, (&Config{}).core(loopback).Bootstrap)
	assert.False(t, (&Config{Join: []string{"127.0.0.1:2"}}).core(loopback).Bootstrap)
	assert.False(t, (&Config{}).core(everywhere).Bootstrap)
	assert.True(t, (&Config{Bootstrap: true}).core(everywhere).Bootstrap)
	assert.NotEqual(t, (&Config{}).core(loopback).Seed, (&Config{}).core(loopback).Seed)
}
