//go:build unix

package node

import (
	"bufio"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestANodeAnswersWhileItOpensItsDirectory(t *testing.T) {
	// Opening a pipe blocks until it has a writer, as a slow disk would.
	dir := t.TempDir()
	format := filepath.Join(dir, "FORMAT")
	require.NoError(t, syscall.Mkfifo(format, 0o600))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, free.Close())
	started := make(chan error, 1)
	go func() {
		_, err := Start(Config{Listen: free.Addr().String(), Data: dir})
		started <- err
	}()

	var conn net.Conn
	require.Eventually(t, func() bool {
		conn, err = net.Dial("tcp", free.Addr().String())
		return err == nil
	}, time.Minute, 10*time.Millisecond)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	_, err = conn.Write([]byte("GET k\r\n"))
	require.NoError(t, err)
	reply, err := bufio.NewReader(conn).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, reply, "still reading its data")

	require.NoError(t, os.WriteFile(format, []byte("not a format\n"), 0o600))
	assert.ErrorContains(t, <-started, "FORMAT")
}
