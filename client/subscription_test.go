package client_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
	"github.com/hashmask-kv/hashmask/node"
)

func patiently(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

func TestChannelsAndPatterns(t *testing.T) {
	t.Parallel()
	c, ctx := connect(t, startCluster(t, 3)[0].Address()), patiently(t)
	s := c.NewSubscriber()
	require.NoError(t, s.Subscribe(ctx, "a", "b"))
	require.NoError(t, s.SubscribePatterns(ctx, "news.*"))
	for _, m := range []client.Message{{Channel: "a", Payload: []byte("\r\n")}, {Channel: "news.uk", Pattern: "news.*", Payload: make([]byte, 1<<20)}} {
		require.NoError(t, c.WithDatabase(2).Publish(ctx, m.Channel, m.Payload))
		is(t, m)(s.Receive(ctx))
	}

	require.NoError(t, s.Unsubscribe(ctx, "a"))
	require.NoError(t, s.UnsubscribePatterns(ctx, "news.*"))
	commands := []client.Command{{"PUBLISH", "a", "dropped"}, {"PUBLISH", "news.uk", "dropped"}}
	for i := range 100 {
		commands = append(commands, client.Command{"PUBLISH", "b", i})
	}
	for _, reply := range c.Pipeline(ctx, commands...) {
		require.NoError(t, reply.Err())
	}
	for i := range 100 {
		is(t, client.Message{Channel: "b", Payload: []byte(strconv.Itoa(i))})(s.Receive(ctx))
	}

	go c.Close()
	_, err := s.Receive(ctx)
	require.ErrorIs(t, err, client.ErrClosed)
	require.ErrorIs(t, c.NewSubscriber().Subscribe(ctx, "a"), client.ErrClosed)
	require.NoError(t, s.Close())
}

func TestASubscriberOutlivesItsNodeAndSaysSo(t *testing.T) {
	t.Parallel()
	nodes, ctx := startCluster(t, 3), patiently(t)
	var last atomic.Value
	c, err := client.Connect(ctx, client.Options{Addresses: []string{nodes[0].Address()}, Dial: func(ctx context.Context, network, address string) (net.Conn, error) {
		last.Store(address)
		return new(net.Dialer).DialContext(ctx, network, address)
	}})
	require.NoError(t, err)
	defer c.Close()
	s := c.NewSubscriber()
	require.NoError(t, s.Subscribe(ctx, "c"))
	dialled := last.Load()
	for _, n := range nodes {
		if n.Address() == dialled {
			n.Close()
		}
	}
	for _, err = s.Receive(ctx); errors.Is(err, client.ErrUnavailable); {
		_, err = s.Receive(ctx)
	}
	require.ErrorIs(t, err, client.ErrMissed)

	// The failover may bring another gap, but no message is lost without one.
	for i := 0; ; i++ {
		payload := []byte(strconv.Itoa(i))
		require.NoError(t, ctx.Err())
		if c.Publish(ctx, "c", payload) != nil {
			continue
		}
		m, err := s.Receive(ctx)
		for err == nil && !bytes.Equal(m.Payload, payload) {
			m, err = s.Receive(ctx)
		}
		if err == nil {
			return
		}
		require.ErrorIs(t, err, client.ErrMissed)
	}
}

func TestASubscriberUsesTLS(t *testing.T) {
	t.Parallel()
	id, ctx := testcert.New(t), patiently(t)
	addresses := startBehind(t, tls.NewListener(listenOnLoopback(t), id.Config), func(outer, inner net.Conn) { _, _ = io.Copy(outer, inner) })
	c, err := client.Connect(ctx, client.Options{Addresses: addresses, TLS: id.Config, Password: "one that the node does not need"})
	require.NoError(t, err)
	defer c.Close()
	s := c.NewSubscriber()
	require.NoError(t, s.Subscribe(ctx, "c"))
	require.NoError(t, c.Publish(ctx, "c", []byte("m")))
	is(t, client.Message{Channel: "c", Payload: []byte("m")})(s.Receive(ctx))
}

func TestASubscriberLogsIn(t *testing.T) {
	t.Parallel()
	n, err := node.Start(node.Config{Listen: "127.0.0.1:0", Memory: true, PasswordFile: passwordFile(t, "right")})
	require.NoError(t, err)
	t.Cleanup(n.Close)
	<-n.Ready()
	for password, want := range map[string]error{"right": nil, "wrong": client.ErrUnauthorized, "": client.ErrUnauthorized} {
		c, err := client.New(client.Options{Addresses: []string{n.Address()}, Password: password})
		require.NoError(t, err)
		require.ErrorIs(t, c.NewSubscriber().Subscribe(patiently(t), "c"), want, password)
		c.Close()
	}
}

func passwordFile(t *testing.T, password string) string {
	name := filepath.Join(t.TempDir(), "password")
	require.NoError(t, os.WriteFile(name, []byte(password+"\n"), 0o600))
	return name
}
