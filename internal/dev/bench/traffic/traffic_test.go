package traffic

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// piped returns a plan of one server with one connection, and that server's end.
func piped(t *testing.T, keys ...key) (*Plan, net.Conn) {
	near, far := net.Pipe()
	t.Cleanup(func() { near.Close() })
	p := &Plan{servers: []string{"pipe"}, draws: keys, owners: make([]uint8, 1000)}
	p.get, p.set = commands(8)
	p.lanes = []lane{{link: &link{conn: near, replies: bufio.NewReader(near)}, stream: &stream{keys: keys}}}
	return p, far
}

func TestAPipelineTakesTheNextKeys(t *testing.T) {
	p, server := piped(t, 987, 5)
	got := make([]byte, 3*len(p.get.request))
	go func() {
		_, _ = io.ReadFull(server, got)
		_, _ = server.Write([]byte(strings.Repeat(string(p.get.reply), 3)))
	}()
	requests, _, err := p.Saturate(false, 3, 0)
	require.NoError(t, err)
	assert.Equal(t, 3, requests)
	assert.Equal(t, fmt.Sprintf(strings.Repeat("*2\r\n$3\r\nGET\r\n$16\r\nkey:%012d\r\n", 3), 987, 5, 987), string(got))
}

func TestAPacedRequestWaitsForNoReply(t *testing.T) {
	p, server := piped(t, 1, 2)
	go func() {
		_, _ = io.CopyN(io.Discard, server, int64(5*(len(p.get.request)+len(p.set.request))))
		_, _ = server.Write([]byte(strings.Repeat(string(p.get.reply)+string(p.set.reply), 5)))
	}()
	latencies, err := p.Pace(t.Context(), 1000, 10*time.Millisecond)
	require.NoError(t, err)
	require.Len(t, latencies, 10)
	// The first was answered only after the last was due.
	assert.GreaterOrEqual(t, latencies[9], 9*time.Millisecond)
}

func TestOnlyTheRightReplyCounts(t *testing.T) {
	p, _ := piped(t)
	l := p.lanes[0].link
	l.replies.Reset(iotest.OneByteReader(strings.NewReader("+OK\r\n+OK\r\n")))
	assert.NoError(t, l.expect(p.set, 2))
	l.replies.Reset(strings.NewReader("$-1\r\n"))
	assert.ErrorContains(t, l.expect(p.get, 1), `answered "$-1`)
}

func TestServersGetConnectionsByTheirShare(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	address := listener.Addr().String()
	p := &Plan{servers: []string{address, address}, owners: []uint8{0, 1}, draws: []key{0, 0, 1, 0}}
	lanes, err := p.openLanes(t.Context(), 8)
	require.NoError(t, err)
	var servers []int
	for _, l := range lanes {
		servers = append(servers, l.server)
	}
	assert.Equal(t, []int{0, 1, 0, 0, 0, 1, 0, 0}, servers)
}
