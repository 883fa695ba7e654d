package transport

import (
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func listenForDatagrams(t *testing.T) *datagrams {
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	t.Cleanup(func() { socket.Close() })
	return Datagrams(socket).(*datagrams)
}

func TestDatagramsAreFramedBothWays(t *testing.T) {
	d := listenForDatagrams(t)
	client, err := net.Dial("udp", d.Addr().String())
	require.NoError(t, err)
	defer client.Close()
	require.NoError(t, client.SetDeadline(time.Now().Add(20*time.Second)))
	_, err = client.Write([]byte("hi"))
	require.NoError(t, err)

	conn, err := d.Accept()
	require.NoError(t, err)
	got := make([]byte, 6)
	_, err = io.ReadFull(conn, got)
	require.NoError(t, err)
	assert.Equal(t, "\x00\x00\x00\x06hi", string(got))

	for _, piece := range []string{"\x00\x00", "\x00\x07on", "e\x00\x00\x00\x07two"} {
		_, err = conn.Write([]byte(piece))
		require.NoError(t, err)
	}
	for _, want := range []string{"one", "two"} {
		n, err := client.Read(got)
		require.NoError(t, err)
		assert.Equal(t, want, string(got[:n]))
	}
}

func TestSendersAndTheirBacklogAreBounded(t *testing.T) {
	d, datagram := listenForDatagrams(t), make([]byte, 60_000)
	from := func(port int) *sender {
		s, _ := d.deliver(netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), uint16(port)), datagram)
		return s
	}
	busy, quiet := from(1), from(2)
	for port := 3; port < maxSenders+100; port++ {
		from(port)
		require.Same(t, busy, from(1))
	}
	assert.Len(t, d.senders, maxSenders)
	assert.Less(t, len(busy.unread), senderBacklog+len(d.buffer))
	assert.Less(t, d.backlog, totalBacklog+len(d.buffer))
	_, err := quiet.Read(datagram)
	require.ErrorIs(t, err, net.ErrClosed)
	for _, s := range d.senders {
		require.NoError(t, s.Close())
	}
	assert.Zero(t, d.backlog)
}
