package node

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const anyPort = "127.0.0.1:0"

func withPorts(config Config) Config {
	config.ListenStandalone, config.ListenOC32, config.ListenNMDB = anyPort, anyPort, anyPort
	return config
}

func dialPort(t *testing.T, n *Node, network string, port core.Port) net.Conn {
	conn, err := net.Dial(network, n.PortAddress(port))
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	return conn
}

// converse sends a request on a stream, and returns the next size bytes.
func converse(t *testing.T, conn net.Conn, request []byte, size int) []byte {
	_, err := conn.Write(request)
	require.NoError(t, err)
	reply := make([]byte, size)
	_, err = io.ReadFull(conn, reply)
	require.NoError(t, err)
	return reply
}

func askByUDP(t *testing.T, conn net.Conn, message []byte) nmdb.Reply {
	_, err := conn.Write(message)
	require.NoError(t, err)
	datagram := make([]byte, 1<<16)
	n, err := conn.Read(datagram)
	require.NoError(t, err)
	reply, ok := nmdb.ParseReply(datagram[:n])
	require.True(t, ok)
	return reply
}

func TestStandaloneAndNMDBPortsForward(t *testing.T) {
	t.Parallel()
	data := start(t, withPorts(Config{Data: t.TempDir()}))
	witness := start(t, withPorts(Config{Join: []string{data.Address()}, Witness: true}))
	for _, n := range []*Node{data, witness} {
		valkey, tcp, udp := dialPort(t, n, "tcp", core.Standalone), dialPort(t, n, "tcp", core.NMDB), dialPort(t, n, "udp", core.NMDBDatagrams)
		want := "+OK\r\n+OK\r\n:2\r\n"
		assert.Equal(t, want, string(converse(t, valkey, []byte("flushall\r\nmset a 1 b 2\r\ndbsize\r\n"), len(want))))
		assert.Equal(t, nmdb.Reply{ID: 1, Status: nmdb.CacheHit, Value: []byte("2")},
			askByUDP(t, udp, nmdb.Request{ID: 1, Op: nmdb.Get, Key: []byte("b")}.Append(nil)))
		assert.Equal(t, nmdb.ErrBroken, askByUDP(t, udp, nil).Err)

		for size, want := range map[int]nmdb.Error{nmdb.MaxDatagram - 12: 0, nmdb.MaxDatagram - 11: nmdb.ErrSend} {
			set := nmdb.Request{Op: nmdb.Set, Flags: nmdb.Sync, Key: []byte("a"), Value: make([]byte, size)}
			assert.Equal(t, nmdb.Reply{Status: nmdb.OK}.Append(nil), converse(t, tcp, nmdb.Seal(set.Append(nmdb.Begin(nil)), 0), 12)[4:])
			reply := askByUDP(t, udp, nmdb.Request{Op: nmdb.Get, Key: set.Key}.Append(nil))
			assert.Equal(t, want, reply.Err)
			assert.True(t, want != 0 || len(reply.Value) == size)
		}

		converse(t, valkey, []byte("client info\r\n"), 1)
		lines := bufio.NewScanner(valkey)
		require.True(t, lines.Scan(), "the length")
		require.True(t, lines.Scan())
		assert.Contains(t, lines.Text(), fmt.Sprintf("addr=%s laddr=%s", valkey.LocalAddr(), valkey.RemoteAddr()))
	}
}

func TestThe32BitAddressFollowsARestart(t *testing.T) {
	t.Parallel()
	config := withPorts(Config{Data: t.TempDir()})
	data := start(t, config)
	witness := start(t, withPorts(Config{Join: []string{data.Address()}, Witness: true}))
	conn, get := dialPort(t, witness, "tcp", core.OC32), oc.Frame{Command: oc.GetInt, Payload: make([]byte, 8)}
	redirect := func() string {
		header := converse(t, conn, get.Append(nil), oc.HeaderSize)
		return string(append(header, converse(t, conn, nil, oc.Size(header)-oc.HeaderSize)...))
	}
	assert.Equal(t, string(oc.AppendTryElsewhere(nil, get, data.PortAddress(core.OC32))), redirect())

	data.Close()
	config.Join, config.AdvertiseOC32 = []string{witness.Address()}, "db.example:32"
	start(t, config)
	for end := time.Now().Add(patience); !strings.HasSuffix(redirect(), "db.example:32"); time.Sleep(20 * time.Millisecond) {
		require.True(t, time.Now().Before(end), "the map keeps the old address")
	}
}

func TestPortsAreOffUnlessAskedFor(t *testing.T) {
	t.Parallel()
	assert.Empty(t, start(t, Config{}).PortAddress(core.Standalone))

	taken, err := net.ListenPacket("udp", anyPort)
	require.NoError(t, err)
	defer taken.Close()
	_, err = Start(Config{Listen: anyPort, Memory: true, ListenNMDB: taken.LocalAddr().String()})
	require.ErrorContains(t, err, "--listen-nmdb: cannot listen on")
	_, err = Start(Config{Listen: anyPort, Memory: true, AdvertiseOC32: "db.example:32"})
	require.ErrorContains(t, err, "--advertise-oc32 needs --listen-oc32")
}
