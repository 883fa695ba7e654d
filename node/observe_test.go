package node

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

func TestMonitoringShowsCountsAndNoData(t *testing.T) {
	t.Parallel()
	n := start(t, Config{HTTP: "127.0.0.1:0", Data: t.TempDir()})
	get := func(n *Node, path string) (string, error) {
		return rig.Fetch(t.Context(), http.DefaultClient, "http://"+n.HTTPAddress()+path)
	}
	c := connect(t, n)
	for range 3 {
		require.NoError(t, c.Set(t.Context(), "secret key", []byte("secret value")))
	}
	metrics, err := get(n, "/metrics")
	require.NoError(t, err)
	assert.NotContains(t, metrics, "secret")
	assert.Contains(t, metrics, "\nhashmask_copies_serving 16\n")
	assert.Regexp(t, `\nhashmask_command_run_seconds_count [3-9]\n`, metrics)
	assert.Regexp(t, `\nhashmask_command_held_seconds_count [3-9]\n`, metrics, "a sole copy waits for its disk")

	_, err = get(n, "/healthz")
	assert.NoError(t, err)
	_, err = get(n, "/readyz")
	assert.ErrorContains(t, err, "503 Service Unavailable: \"not ready: 16 of 16 buckets have fewer than 2 copies")

	_, err = get(n, "/debug/pprof/heap")
	assert.ErrorContains(t, err, "404")
	_, err = get(start(t, Config{HTTP: "127.0.0.1:0", Pprof: true}), "/debug/pprof/heap")
	assert.NoError(t, err)
	_, err = Start(Config{Listen: "127.0.0.1:0", Memory: true, Pprof: true})
	assert.ErrorContains(t, err, "--pprof")
}
