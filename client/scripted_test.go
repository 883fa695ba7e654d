package client_test

import (
	"context"
	"net"
	"os/exec"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// connectToScript returns a client of a one-node cluster that hands every
// command on keys to script.
func connectToScript(t *testing.T, script func(net.Conn, oc.Frame)) *client.Client {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	routes := oc.Routes{Cluster: 1, Version: 1, Mask: hashmask.FirstMask, Servers: []string{listener.Addr().String()}}
	for range routes.Mask.Buckets() {
		routes.Owners = append(routes.Owners, []uint16{0})
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go serveScript(conn, routes.Append(nil), script)
		}
	}()
	return connect(t, routes.Servers...)
}

func serveScript(conn net.Conn, routes []byte, script func(net.Conn, oc.Frame)) {
	defer conn.Close()
	var in []byte
	buf := make([]byte, 4096)
	for n, err := conn.Read(buf); err == nil; n, err = conn.Read(buf) {
		in = append(in, buf[:n]...)
		for f, size, _ := oc.Decode(in, 1<<20); size > 0; f, size, _ = oc.Decode(in, 1<<20) {
			in = in[size:]
			switch f.Command {
			case oc.WatchMap:
				reply(conn, f, oc.MapData, string(routes))
			case oc.Ping, oc.Clock, oc.Share, oc.Rejoin:
				reply(conn, f, oc.Ack, "")
			default:
				script(conn, f)
			}
		}
	}
}

func reply(conn net.Conn, request oc.Frame, command oc.Command, payload string) {
	f := request.Reply(command)
	f.Payload = []byte(payload)
	_, _ = conn.Write(f.Append(nil))
}

func connect(t *testing.T, addresses ...string) *client.Client {
	c, err := client.Connect(t.Context(), client.Options{Addresses: addresses, Timeout: 20 * time.Second})
	require.NoError(t, err)
	t.Cleanup(func() { c.Close() })
	return c
}

func unusedAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func TestConnectNamesEveryAddressThatFailed(t *testing.T) {
	first, second := unusedAddress(t), unusedAddress(t)
	_, err := client.Connect(t.Context(), client.Options{Addresses: []string{first, second}, Timeout: time.Hour})
	require.ErrorIs(t, err, client.ErrUnavailable)
	require.ErrorContains(t, err, first+" cannot be reached")
	require.ErrorContains(t, err, second+" cannot be reached")

	_, err = client.Connect(t.Context(), client.Options{Addresses: []string{"localhost"}})
	require.ErrorContains(t, err, "must be host:port")
	require.NotErrorIs(t, err, client.ErrUnavailable)
}

func TestALostReplyMakesAHashedWriteUnknown(t *testing.T) {
	var received atomic.Int32
	c := connectToScript(t, func(conn net.Conn, _ oc.Frame) { received.Add(1); conn.Close() })
	err := c.Hashed().SetInt(t.Context(), "n", 1)
	require.ErrorIs(t, err, client.ErrOutcomeUnknown)
	require.NotErrorIs(t, err, client.ErrUnavailable)
	require.EqualValues(t, 1, received.Load())
}

func TestAContextThatEnds(t *testing.T) {
	cancels := make(chan context.CancelFunc, 1)
	c := connectToScript(t, func(net.Conn, oc.Frame) { (<-cancels)() })
	endsOnArrival := func() context.Context {
		ctx, cancel := context.WithCancel(t.Context())
		cancels <- cancel
		return ctx
	}
	ctx := endsOnArrival()
	err := c.Set(ctx, "k", nil)
	require.ErrorIs(t, err, context.Canceled)
	require.ErrorIs(t, err, client.ErrOutcomeUnknown, "the write had left")

	err = c.Set(ctx, "k", nil)
	require.ErrorIs(t, err, context.Canceled)
	require.ErrorIs(t, err, client.ErrUnavailable, "the write never left")

	_, err = c.Get(endsOnArrival(), "k")
	require.ErrorIs(t, err, context.Canceled)
	require.NotErrorIs(t, err, client.ErrOutcomeUnknown)
}

func TestAnUnreadableReplySaysNothingOfAWrite(t *testing.T) {
	for _, payload := range []string{"", "$5\r\nab", "?\r\n", "*0\r\n"} {
		c := connectToScript(t, func(conn net.Conn, f oc.Frame) { reply(conn, f, oc.Result, payload) })
		require.ErrorIs(t, c.Set(t.Context(), "k", nil), client.ErrOutcomeUnknown)
		_, err := c.Get(t.Context(), "k")
		require.ErrorContains(t, err, "unreadable reply")
		require.NotErrorIs(t, err, client.ErrOutcomeUnknown)
	}
}

func TestBadArgumentsAreNotSent(t *testing.T) {
	c := connectToScript(t, func(net.Conn, oc.Frame) { t.Error("a request was sent") })
	require.ErrorContains(t, c.Set(t.Context(), "k", nil, client.WithTTL(0)), "must be positive")
	for _, address := range []string{"", "no port"} {
		_, err := c.Admin(t.Context(), address, admin.Request{Op: admin.OpStatus})
		require.ErrorContains(t, err, "address")
		require.NotErrorIs(t, err, client.ErrUnavailable)
	}
}

func TestCloseWaitsForCallsUnderWay(t *testing.T) {
	held := make(chan func(), 1)
	c := connectToScript(t, func(conn net.Conn, f oc.Frame) {
		held <- func() { reply(conn, f, oc.Result, "+OK\r\n") }
	})
	written, closed := make(chan error), make(chan error)
	go func() { written <- c.Set(t.Context(), "k", nil) }()
	release := <-held
	go func() { closed <- c.Close() }()
	require.Eventually(t, func() bool {
		_, err := c.Admin(t.Context(), "no port", admin.Request{})
		return err.Error() == "cluster unavailable: the client is closed"
	}, 20*time.Second, time.Millisecond)
	release()
	require.NoError(t, <-written)
	require.NoError(t, <-closed)
}

func TestTheClientLinksNoServerCode(t *testing.T) {
	imports, err := exec.Command("go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	require.Contains(t, string(imports), "hashmask/core/routing\n")
	for _, unwanted := range []string{"go.etcd.io/raft", "pebble", "prometheus", "hashmask-kv/hashmask/core\n"} {
		require.NotContains(t, string(imports), unwanted)
	}
}
