package transport

import (
	"crypto/tls"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
)

func TestHandshakesTakeTurnsAndStalledOnesTakeNone(t *testing.T) {
	identity := testcert.New(t)
	var computing, excess atomic.Int64
	s := serve(t, TLS(listen(t), &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		if computing.Add(1) > int64(cap(handshakeTurns)) {
			excess.Add(1)
		}
		time.Sleep(time.Millisecond)
		computing.Add(-1)
		return identity.Config, nil
	}}), Options{})
	s.do(func() { s.onReceive = s.echo })
	for range 2 * cap(handshakeTurns) {
		stalled, err := net.Dial("tcp", s.address)
		require.NoError(t, err)
		defer stalled.Close()
		write(t, stalled, "\x16\x03")
	}
	var clients sync.WaitGroup
	for range 20 + 2*cap(handshakeTurns) {
		clients.Go(func() {
			conn, err := tls.DialWithDialer(&net.Dialer{Timeout: handshakeTimeout}, "tcp", s.address, identity.Config)
			if assert.NoError(t, err) {
				defer conn.Close()
				write(t, conn, "ping")
				expect(t, conn, []byte("ping"))
			}
		})
	}
	clients.Wait()
	assert.Zero(t, excess.Load())
}
