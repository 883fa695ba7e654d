package e2e

import (
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestAHangupReloadsThePassword(t *testing.T) {
	t.Parallel()
	c, file := newCluster(t), filepath.Join(t.TempDir(), "password")
	require.NoError(t, os.WriteFile(file, []byte("first\n"), 0o600))
	node := c.must(c.Add("--password-file", file))
	awaitOutput(t, node.Process, "cluster founded")
	hangUp := func(password, logged string) {
		require.NoError(t, os.WriteFile(file, []byte(password), 0o600))
		require.NoError(t, node.Signal(syscall.SIGHUP))
		awaitOutput(t, node.Process, logged)
	}
	logIn := func(password string) (*redis.Client, error) {
		connected := redis.NewClient(&redis.Options{Addr: node.Address, Password: password, MaxRetries: -1, ReadTimeout: rigtest.Patience})
		t.Cleanup(func() { _ = connected.Close() })
		return connected, connected.Ping(rigtest.Deadline(t)).Err()
	}
	early, err := logIn("first")
	require.NoError(t, err)

	hangUp("second\n", "password changed")
	hangUp("", "is empty")
	assert.NoError(t, early.Ping(rigtest.Deadline(t)).Err())
	_, err = logIn("first")
	assert.ErrorContains(t, err, "WRONGPASS")
	_, err = logIn("second")
	assert.NoError(t, err)
	require.NoError(t, node.Terminate(rigtest.Deadline(t)))
}

func TestDevOutlivesAHangup(t *testing.T) {
	t.Parallel()
	dev, port := startDev(t, 1)
	require.NoError(t, dev.Signal(syscall.SIGHUP))
	rigtest.Run(t, 0, rigtest.Program(t), "set", "greeting", "hello", "--addr", rig.Loopback(port))
	require.NoError(t, dev.Signal(os.Interrupt))
	assert.Zero(t, awaitExit(t, dev))
}

// An import that died of the signal could leave a part of a hash behind.
func TestAHangupEndsAnImportInGoodOrder(t *testing.T) {
	t.Parallel()
	if signal.Ignored(syscall.SIGHUP) {
		t.Skip("the import would inherit that SIGHUP is ignored")
	}
	_, port := startDev(t, 1)
	source, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	defer source.Close()
	require.NoError(t, source.SetDeadline(time.Now().Add(rigtest.Patience)))
	importing, err := rig.Start(rigtest.Program(t), "import", "redis://"+source.Addr().String(), "--addr", rig.Loopback(port), "--timeout", "1h")
	require.NoError(t, err)
	defer importing.Kill()
	silent, err := source.Accept()
	require.NoError(t, err)
	defer silent.Close()

	require.NoError(t, importing.Signal(syscall.SIGHUP))
	assert.Equal(t, 2, awaitExit(t, importing))
	assert.Contains(t, importing.Output(), "hangup")
}
