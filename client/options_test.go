package client_test

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
	"github.com/hashmask-kv/hashmask/node"
)

func listenOnLoopback(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

// startBehind starts a node that clients reach through a listener.
func startBehind(t *testing.T, front net.Listener, relay func(outer, inner net.Conn)) []string {
	n, err := node.Start(node.Config{Listen: "127.0.0.1:0", AdvertiseClient: front.Addr().String(), Memory: true})
	require.NoError(t, err)
	t.Cleanup(n.Close)
	<-n.Ready()
	go func() {
		for outer, err := front.Accept(); err == nil; outer, err = front.Accept() {
			go func() {
				defer outer.Close()
				if inner, err := net.Dial("tcp", n.Address()); err == nil {
					go func() { _, _ = io.Copy(inner, outer); inner.Close() }()
					relay(outer, inner)
				}
			}()
		}
	}()
	return []string{front.Addr().String()}
}

func TestTLS(t *testing.T) {
	t.Parallel()
	id, ctx := testcert.New(t), t.Context()
	addresses := startBehind(t, tls.NewListener(listenOnLoopback(t), id.Config), func(outer, inner net.Conn) { _, _ = io.Copy(outer, inner) })
	c, err := client.Connect(ctx, client.Options{Addresses: addresses, TLS: id.Config, MultipathTCP: true, PreferIP: client.IPv6})
	require.NoError(t, err)
	defer c.Close()
	require.NoError(t, c.Set(ctx, "k", make([]byte, 1<<20)))
	is(t, make([]byte, 1<<20))(c.Get(ctx, "k"))

	for problem, config := range map[string]*tls.Config{
		"failed to verify certificate": testcert.New(t).Config,
		"wanted to match other":        {RootCAs: id.Config.RootCAs, ServerName: "other"},
		addresses[0]:                   nil,
	} {
		_, err = client.Connect(ctx, client.Options{Addresses: addresses, TLS: config})
		require.ErrorIs(t, err, client.ErrUnavailable)
		require.ErrorContains(t, err, problem)
	}
}

func TestAWriteWhoseRepliesAreLostIsAppliedOnce(t *testing.T) {
	t.Parallel()
	var toLose atomic.Int32
	c := connect(t, startBehind(t, listenOnLoopback(t), func(outer, inner net.Conn) {
		for frame := make([]byte, oc.HeaderSize); ; frame = frame[:oc.HeaderSize] {
			if _, err := io.ReadFull(inner, frame); err != nil {
				return
			}
			frame = append(frame, make([]byte, oc.Size(frame)-len(frame))...)
			_, err := io.ReadFull(inner, frame[oc.HeaderSize:])
			if f, _, _ := oc.Decode(frame, len(frame)); err != nil || f.Command == oc.Result && toLose.Add(-1) >= 0 {
				return
			}
			_, _ = outer.Write(frame)
		}
	})...)
	toLose.Store(3)
	is(t, int64(5))(c.Increment(t.Context(), "n", 5))
	require.Negative(t, toLose.Load())
	is(t, []byte("5"))(c.Get(t.Context(), "n"))
}

func TestAWrongPassword(t *testing.T) {
	t.Parallel()
	listener := listenOnLoopback(t)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go serveScript(conn, nil, func(conn net.Conn, f oc.Frame) {
				_, _ = conn.Write(oc.AppendFailInfo(nil, f, oc.CodeUnauthorized, string(f.Payload)))
			})
		}
	}()
	options := client.Options{Addresses: []string{listener.Addr().String()}, Password: "hunter2", Timeout: time.Hour}
	c, err := client.New(options)
	require.NoError(t, err)
	defer c.Close()
	for _, err := range []error{errOf(client.Connect(t.Context(), options)), c.Set(t.Context(), "k", nil), errOf(c.Lock(t.Context(), "k", time.Minute))} {
		require.ErrorIs(t, err, client.ErrUnauthorized)
		require.NotErrorIs(t, err, client.ErrUnavailable)
		require.NotContains(t, err.Error(), "hunter2")
	}
}

func TestEventsAndADialerOfOnesOwn(t *testing.T) {
	t.Parallel()
	cluster, events := clustertest.New(t, 1), make(chan client.Event, 1024)
	var dials atomic.Int32
	c, err := client.New(client.Options{
		Addresses: cluster.Addresses(),
		Commands:  []client.CommandInfo{{Name: "MY.PUSH", FirstKey: 1}},
		OnEvent:   func(event client.Event) { events <- event },
		Dial: func(ctx context.Context, network, address string) (net.Conn, error) {
			dials.Add(1)
			return new(net.Dialer).DialContext(ctx, network, address)
		},
	})
	require.NoError(t, err)
	require.ErrorContains(t, c.Do(t.Context(), "my.push", "l", 1).Err(), "unknown command", "it got as far as the node")
	require.Positive(t, dials.Load())
	until := func(kind client.EventKind) client.Event {
		for {
			if event := <-events; event.Kind == kind {
				return event
			}
		}
	}
	require.NotZero(t, until(client.EventReady).MapVersion)
	require.Equal(t, cluster.Addresses()[0], until(client.EventConnected).Address)
	cluster.Close()
	require.Error(t, until(client.EventDisconnected).Err)
	require.NoError(t, c.Close())
	until(client.EventClosed)

	failing := func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("the proxy is down") }
	addresses := []string{unusedAddress(t)}
	require.ErrorContains(t, errOf(client.Connect(t.Context(), client.Options{Addresses: addresses, Dial: failing})), "the proxy is down")
	require.Error(t, errOf(client.New(client.Options{Addresses: addresses, Dial: failing, MultipathTCP: true})))
	require.Error(t, errOf(client.New(client.Options{Addresses: addresses, PreferIP: 5})))
}

func TestNodesListsAStandbyOnlyIfAsked(t *testing.T) {
	t.Parallel()
	cluster := clustertest.New(t, 2)
	standby, err := node.Start(node.Config{Listen: "127.0.0.1:0", Join: cluster.Addresses(), Memory: true, Passive: true})
	require.NoError(t, err)
	defer standby.Close()
	c, err := standby.Connect(t.Context(), client.Options{ListBackups: true})
	require.NoError(t, err)
	defer c.Close()
	require.Eventually(t, func() bool { return len(slices.Collect(c.Nodes())) == 3 }, patience, time.Millisecond)
	require.Len(t, slices.Collect(connect(t, standby.Address()).Nodes()), 2)
}
