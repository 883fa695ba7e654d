package e2e

import (
	"errors"
	"net"
	"os"
	"regexp"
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

func TestDevPrintsAURLThatWorks(t *testing.T) {
	t.Parallel()
	cli := testenv.Program(t, "redis-cli")
	dev, port := startDev(t, 3)
	// Whichever port that names, this process has opened it.
	url := regexp.MustCompile(`redis://127\.0\.0\.1:\d+/1`).FindString(dev.Output())
	require.NotEmpty(t, url)
	assert.Equal(t, "OK\n", rigtest.Run(t, 0, cli, "-u", url, "mset", "a", "1", "b", "2"))

	hashmask := func(code int, command string, args ...string) string {
		return rigtest.Run(t, code, append([]string{rigtest.Program(t), command, "--addr", rig.Loopback(port)}, args...)...)
	}
	assert.Equal(t, "2\n", hashmask(0, "get", "--db", "1", "b"))
	hashmask(1, "get", "b")
	hashmask(0, "set", "--db", "1", "c", "3")
	assert.Equal(t, "1\n", hashmask(0, "del", "--db", "1", "a"))
	assert.Equal(t, "2\n", hashmask(0, "do", "--db", "1", "dbsize"))
	assert.Regexp(t, `database 1 +1024 +0x0008 +0x8 `, hashmask(0, "locate", "--db", "1", "b"))
	assert.Contains(t, hashmask(2, "get", "--db", "16", "b"), "from 0 to 15")
	assert.Contains(t, hashmask(2, "get", "--db", "1", "--hashed", "b"), "not for hashed items")
	assert.Contains(t, hashmask(2, "do", "select", "1"), "--db")
	assert.NoError(t, rig.Poll(rigtest.Deadline(t), rigtest.Interval, func() error {
		if status := hashmask(0, "status"); !regexp.MustCompile(`DATABASE .*\n1 +2 +0x8 +127`).MatchString(status) {
			return errors.New(status)
		}
		return nil
	}))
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
