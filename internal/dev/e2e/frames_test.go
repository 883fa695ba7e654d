package e2e

import (
	"io"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func dial(t *testing.T, address string) *net.TCPConn {
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(rigtest.Patience)))
	return conn.(*net.TCPConn)
}

func exchange(t *testing.T, conn net.Conn, request, want string) {
	t.Helper()
	_, err := io.WriteString(conn, request)
	require.NoError(t, err)
	got := make([]byte, len(want))
	_, err = io.ReadFull(conn, got)
	require.NoError(t, err)
	require.Equal(t, want, string(got))
}

func frame(command opencluster.Command, payload string) string {
	return string(opencluster.Frame{Command: command, ID: 1, Payload: []byte(payload)}.Append(nil))
}

func TestBadFramesLeaveOtherConnectionsServed(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(1)
	address := c.Nodes[0].Address
	bystander, native := dial(t, address), c.connect()
	exchange(t, bystander, "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$4\r\nsafe\r\n", "+OK\r\n")

	noise := make([]byte, 64<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	failInfo := frame(opencluster.FailInfo, "")[:2]
	for _, bad := range []struct {
		name, bytes string
		// The node ends a fatal one itself. The others end when the sender hangs up.
		fatal bool
		// reply is how the answer starts.
		reply string
	}{
		{name: "oversized frame", bytes: frame(opencluster.SetString, "")[:8] + "\xff\xff\xff\xff", fatal: true, reply: failInfo},
		{name: "truncated header", bytes: frame(opencluster.Ping, "")[:5]},
		{name: "truncated payload", bytes: frame(opencluster.SetString, strings.Repeat("x", 100))[:50]},
		{name: "payload too short for its fields", bytes: frame(opencluster.SetString, "abc"), reply: failInfo},
		{name: "command that is not RESP", bytes: frame(opencluster.Do, "\x00\x00*9\r\n$x")},
		{name: "admin request that is not JSON", bytes: frame(opencluster.Admin, "{")},
		{name: "peer handshake of noise", bytes: frame(opencluster.ServerHello, string(noise[:40]))},
		{name: "oversized bulk", bytes: "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$9999999999\r\n", fatal: true, reply: "-ERR"},
		{name: "oversized array", bytes: "*2000000000\r\n", fatal: true, reply: "-ERR"},
		{name: "negative length", bytes: "*1\r\n$-7\r\n", fatal: true, reply: "-ERR"},
		{name: "endless line", bytes: strings.Repeat("A", 1<<20), fatal: true, reply: "-ERR"},
		{name: "truncated write", bytes: "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$4\r\nlo"},
		{name: "noise", bytes: string(noise)},
	} {
		t.Run(bad.name, func(t *testing.T) {
			conn := dial(t, address)
			_, err := io.WriteString(conn, bad.bytes)
			require.NoError(t, err)
			exchange(t, bystander, "*2\r\n$3\r\nGET\r\n$1\r\nk\r\n", "$4\r\nsafe\r\n")

			if !bad.fatal {
				require.NoError(t, conn.CloseWrite())
			}
			reply, err := io.ReadAll(conn)
			require.NotErrorIs(t, err, os.ErrDeadlineExceeded, "the connection was left open")
			assert.True(t, strings.HasPrefix(string(reply), bad.reply), "the reply is %.100q", reply)

			value, err := native.Get(rigtest.Deadline(t), "k")
			require.NoError(t, err)
			assert.Equal(t, "safe", string(value))
		})
	}
}

func TestAClientThatNeverReadsLeavesOthersServed(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(1)
	native := c.connect()
	large := strings.Repeat("0123456789abcdef", 1<<16)
	require.NoError(t, native.Set(rigtest.Deadline(t), "large", []byte(large)))

	const requests = 64
	deaf := dial(t, c.Nodes[0].Address)
	exchange(t, deaf, strings.Repeat("*2\r\n$3\r\nGET\r\n$5\r\nlarge\r\n", requests), "$")
	for want := range int64(100) {
		count, err := native.Increment(rigtest.Deadline(t), "count", 1)
		require.NoError(t, err)
		require.Equal(t, want+1, count)
	}

	require.NoError(t, deaf.CloseWrite())
	replies, err := io.ReadAll(deaf)
	require.NoError(t, err)
	assert.True(t, "$"+string(replies) == strings.Repeat("$1048576\r\n"+large+"\r\n", requests), "%d bytes came", len(replies))
}
