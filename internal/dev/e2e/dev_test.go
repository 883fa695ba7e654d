package e2e

import (
	"net"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

func startDev(t *testing.T, nodes int) (dev *rig.Process, port int) {
	port, err := rig.FreePorts(nodes)
	require.NoError(t, err)
	dev, err = rig.Start(rigtest.Program(t), "dev", "--port", strconv.Itoa(port), "--nodes", strconv.Itoa(nodes))
	require.NoError(t, err)
	t.Cleanup(func() {
		dev.Kill()
		rigtest.Inspect(t, dev)
	})
	awaitOutput(t, dev, "Hashmask is ready")
	return dev, port
}

func TestDevIsSettledWhenItSaysSoAndStopsOnCtrlC(t *testing.T) {
	t.Parallel()
	for _, nodes := range []int{1, 3} {
		dev, port := startDev(t, nodes)
		rigtest.Run(t, 0, rigtest.Program(t), "status", "--addr", rig.Loopback(port+nodes-1), "--nodes", strconv.Itoa(nodes))
		rigtest.Run(t, 0, rigtest.Program(t), "set", "greeting", "hello", "--addr", rig.Loopback(port))
		assert.Contains(t, rigtest.Run(t, 0, rigtest.Program(t), "get", "greeting", "--addr", rig.Loopback(port+nodes-1)), "hello")

		require.NoError(t, dev.Signal(os.Interrupt))
		assert.Zero(t, awaitExit(t, dev))
		assert.NotContains(t, dev.Output(), "level=INFO")
	}
}

func TestDevNamesThePortThatIsTaken(t *testing.T) {
	t.Parallel()
	port, err := rig.FreePorts(3)
	require.NoError(t, err)
	squatter, err := net.Listen("tcp", rig.Loopback(port+1))
	require.NoError(t, err)
	defer squatter.Close()
	output := rigtest.Run(t, 2, rigtest.Program(t), "dev", "--port", strconv.Itoa(port))
	assert.Contains(t, output, "port "+strconv.Itoa(port+1)+" is taken")
	assert.Contains(t, output, "--port")
}

func TestDevServesRedisTools(t *testing.T) {
	cli, benchmark := testenv.Program(t, "redis-cli"), testenv.Program(t, "redis-benchmark")
	_, port := startDev(t, 3)
	redis := func(node int, args ...string) string {
		return rigtest.Run(t, 0, append([]string{cli, "-c", "-p", strconv.Itoa(port + node)}, args...)...)
	}
	// Most of these are redirected.
	for bucket := range hashmask.Bucket(buckets) {
		key := rig.KeyIn(bucket, "greeting")
		assert.Equal(t, "OK\n", redis(0, "set", key, "hello"))
		assert.Equal(t, "hello\n", redis(1, "get", key))
		assert.Equal(t, "1\n", redis(2, "del", key))
	}

	output := rigtest.Run(t, 0, benchmark, "--cluster", "-p", strconv.Itoa(port),
		"-t", "set,get,incr", "-n", "3000", "-c", "6", "-P", "4", "-r", "1000", "--csv")
	assert.Contains(t, output, "Cluster has 3 master nodes")
	for _, test := range []string{`"SET"`, `"GET"`, `"INCR"`} {
		assert.Contains(t, output, test)
	}
	assert.NotContains(t, output, "Error from server")
}
