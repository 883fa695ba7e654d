package e2e

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// crowd opens connections that each send something and read nothing. The node may close any.
func crowd(t *testing.T, address string, count int, request []byte) (conns []net.Conn) {
	for range count {
		conn, err := net.Dial("tcp", address)
		require.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		// The test should not need much of the kernel's memory.
		_ = conn.(*net.TCPConn).SetReadBuffer(4096)
		_ = conn.SetDeadline(time.Now().Add(rigtest.Patience))
		_, _ = conn.Write(request)
		conns = append(conns, conn)
	}
	return conns
}

// served sends a request, and requires its reply.
func served(t *testing.T, conn net.Conn, request, want []byte) {
	t.Helper()
	_, err := conn.Write(request)
	require.NoError(t, err)
	got := make([]byte, len(want))
	_, err = io.ReadFull(conn, got)
	require.NoError(t, err)
	require.True(t, string(want) == string(got), "%.80q", got)
}

func politeClient(t *testing.T, node *rig.Node) net.Conn {
	conn, err := net.Dial("tcp", node.Address)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(rigtest.Patience)))
	return conn
}

func TestDeafAndSlowClientsCostBoundedMemory(t *testing.T) {
	const clients, budget = 300, 64 << 20
	c := newCluster(t, "--max-client-memory", "64MB")
	c.settleAt(1)
	node, value := c.Nodes[0], strings.Repeat("v", 8<<20)
	good, get, ok := politeClient(t, node), []byte("get k\r\n"), []byte("+OK\r\n")
	served(t, good, resp.AppendCommand(nil, "SET", "k", value), ok)

	slow := crowd(t, node.Address, clients, []byte("*3\r\n$3\r\nset\r\n$1\r\ns\r\n$67108864\r\n"))
	for range 3 {
		next := time.After(time.Second)
		for _, conn := range slow {
			_, err := conn.Write([]byte("v"))
			require.NoError(t, err)
		}
		for range 10 {
			crowd(t, node.Address, clients/30, []byte(strings.Repeat(string(get), 100)))
			served(t, politeClient(t, node), []byte("set small 1\r\n"), ok)
		}
		<-next
		served(t, good, get, resp.AppendBulk(nil, value))
	}
	awaitOutput(t, node.Process, "--max-client-memory is reached")
	if runtime.GOOS != "linux" {
		return
	}
	_, peak, err := node.Resident()
	require.NoError(t, err)
	t.Logf("the peak was %d MiB, where one reply each would take %d", peak>>20, clients*len(value)>>20)
	// The rest is the value, the runtime and its garbage, and the race detector if that is on.
	assert.Less(t, peak, int64(16*budget))
}

func TestANodeOutlivesAShortageOfDescriptors(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there is no ulimit")
	}
	c := newCluster(t)
	c.Program = append([]string{"sh", "-c", `ulimit -n 400 && exec "$0" "$@"`}, c.Program...)
	node := c.must(c.Add("--data", t.TempDir(), "--max-memory", "4MB", "--durability", "synced"))
	c.settleAt(1)
	good, value := politeClient(t, node), strings.Repeat("v", 256<<10)
	idle := crowd(t, node.Address, 500, nil)
	crowd(t, node.Address, 300, []byte("ping\r\n"))
	line, _ := bufio.NewReader(crowd(t, node.Address, 1, []byte("ping\r\n"))[0]).ReadString('\n')
	assert.Equal(t, "-ERR max number of clients reached\r\n", line)

	// This much makes the disk open new journals and tables, and read from them.
	for i := range 60 {
		served(t, good, resp.AppendCommand(nil, "SET", fmt.Sprint("k", i), value), []byte("+OK\r\n"))
	}
	served(t, good, []byte("get k0\r\n"), resp.AppendBulk(nil, value))
	awaitOutput(t, c.must(c.Add()).Process, "joined the cluster")
	for _, conn := range idle {
		conn.Close()
	}
	c.settleAt(2)
	assert.NotContains(t, node.Output(), "too many open files")
}

func TestSecretsStayOutOfSight(t *testing.T) {
	const secret, password = "hidden secret of the cluster", "hidden password"
	secretFile, passwordFile := filepath.Join(t.TempDir(), "s"), filepath.Join(t.TempDir(), "p")
	require.NoError(t, os.WriteFile(secretFile, []byte("\uFEFF"+secret+"\r\n"), 0o600))
	require.NoError(t, os.WriteFile(passwordFile, []byte(password+"\n"), 0o600))
	c := newCluster(t, "--password-file", passwordFile, "--log-level", "debug")
	first := c.must(c.Add("--secret-file", secretFile))
	c.must(c.Add("--secret-file", secretFile))
	stranger := c.must(c.Add())

	status := []string{rigtest.Program(t), "status", "--addr", first.Address, "--json"}
	seen := rigtest.Run(t, 0, append(status, "--password-file", passwordFile, "--wait", rigtest.Patience.String(), "--nodes", "2")...)
	refusal, code, err := rig.Run(context.Background(), status...)
	require.NoError(t, err)
	assert.True(t, code != 0 && strings.Contains(refusal, "password"), refusal)
	awaitOutput(t, stranger.Process, "another cluster secret")
	for _, node := range c.Nodes {
		seen += node.String() + node.Output()
	}
	assert.NotContains(t, seen, "hidden")
}
