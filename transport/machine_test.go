package transport

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// patience only turns a hang into a failure.
const patience = 30 * time.Second

// script is a machine that records its inputs and does what a test tells it.
type script struct {
	loop    *Loop
	address string
	// onReceive replaces the recording of bytes.
	onReceive func(conn drive.ConnID, data []byte)
	onWrote   func(conn drive.ConnID)

	pending, handed drive.Effects
	lastID          drive.ConnID
	echoed          []byte
	received        map[drive.ConnID][]byte
	wrote, reports  map[drive.ConnID]int
	ended, closed   map[drive.ConnID]int
	ticks           []time.Duration
	receivedAt      time.Duration
	readies         int
	// restless asks for a tick at once, for ever.
	restless bool
}

func (s *script) Receive(now drive.Time, conn drive.ConnID, data []byte) {
	s.receivedAt = now.Mono
	if s.onReceive != nil {
		s.onReceive(conn, data)
		return
	}
	s.received[conn] = append(s.received[conn], data...)
}

func (s *script) Wrote(_ drive.Time, conn drive.ConnID, n int) {
	s.wrote[conn] += n
	s.reports[conn]++
	if s.onWrote != nil {
		s.onWrote(conn)
	}
}

func (s *script) Ended(_ drive.Time, conn drive.ConnID)  { s.ended[conn]++ }
func (s *script) Closed(_ drive.Time, conn drive.ConnID) { s.closed[conn]++ }

func (s *script) Tick(now drive.Time) {
	s.ticks = append(s.ticks, now.Mono)
	if now.Mono >= s.pending.WakeAt && !s.restless {
		s.pending.WakeAt = never
	}
}

func (s *script) Ready() *drive.Effects {
	s.echoed, s.readies = s.echoed[:0], s.readies+1
	s.handed, s.pending = s.pending, drive.Effects{Sends: s.handed.Sends[:0], WakeAt: s.pending.WakeAt}
	return &s.handed
}

func (s *script) send(conn drive.ConnID, data []byte) {
	s.pending.Sends = append(s.pending.Sends, drive.Send{Conn: conn, Data: data})
}

// echo copies, since a machine may not keep what it receives.
func (s *script) echo(conn drive.ConnID, data []byte) {
	s.echoed = append(s.echoed, data...)
	s.send(conn, s.echoed[len(s.echoed)-len(data):])
}

func (s *script) close(conn drive.ConnID, abort bool) {
	s.pending.Closes = append(s.pending.Closes, drive.Close{Conn: conn, Abort: abort})
}

func (s *script) accept(drive.Time) drive.ConnID {
	s.lastID++
	return s.lastID
}

func (s *script) do(f func()) { s.loop.Do(func(drive.Time) { f() }) }

func (s *script) await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	require.Eventually(t, func() (ok bool) {
		s.do(func() { ok = holds() })
		return ok
	}, patience, time.Millisecond, what)
}

// connect returns both ends' view of a new connection.
func (s *script) connect(t *testing.T) (*net.TCPConn, drive.ConnID) {
	var id drive.ConnID
	s.do(func() { id = s.lastID + 1 })
	conn, err := net.Dial("tcp", s.address)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	s.await(t, "the accept", func() bool { return s.lastID == id })
	return conn.(*net.TCPConn), id
}

func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func serve(t *testing.T, listener net.Listener, options Options) *script {
	s := &script{
		address:  listener.Addr().String(),
		pending:  drive.Effects{WakeAt: never},
		received: map[drive.ConnID][]byte{},
		wrote:    map[drive.ConnID]int{}, reports: map[drive.ConnID]int{},
		ended: map[drive.ConnID]int{}, closed: map[drive.ConnID]int{},
	}
	s.loop = NewLoop(s, options)
	t.Cleanup(s.loop.Close)
	s.loop.Serve(listener, s.accept)
	return s
}

// opaqueListener hides the descriptor, as TLS does.
type opaqueListener struct{ net.Listener }

type opaqueConn struct{ *net.TCPConn }

func (l opaqueListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return opaqueConn{conn.(*net.TCPConn)}, nil
}

// foreignListener is a caller's own, which may still use what it has accepted.
type foreignListener struct{ net.Listener }

// onEveryPath runs a test in the poller, and in goroutines with and without access to the descriptor.
func onEveryPath(t *testing.T, test func(t *testing.T, s *script)) {
	t.Run("polled", func(t *testing.T) { test(t, serve(t, listen(t), Options{})) })
	t.Run("raw", func(t *testing.T) { test(t, serve(t, foreignListener{listen(t)}, Options{Dial: dialTCP})) })
	t.Run("portable", func(t *testing.T) { test(t, serve(t, opaqueListener{listen(t)}, Options{Dial: dialOpaque})) })
}

func dialOpaque(ctx context.Context, address string) (net.Conn, error) {
	conn, err := dialTCP(ctx, address)
	if err != nil {
		return nil, err
	}
	return opaqueConn{conn.(*net.TCPConn)}, nil
}

// flood is more than the kernel buffers for a connection.
const flood = 24 << 20

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func write(t *testing.T, conn net.Conn, text string) {
	_, err := io.WriteString(conn, text)
	require.NoError(t, err)
}

func expect(t *testing.T, conn net.Conn, want []byte) {
	t.Helper()
	got := make([]byte, len(want))
	_, err := io.ReadFull(conn, got)
	require.NoError(t, err)
	require.True(t, bytes.Equal(want, got), "other bytes arrived than were sent")
}

func expectEnd(t *testing.T, conn net.Conn) {
	t.Helper()
	_, err := conn.Read(make([]byte, 1))
	require.ErrorIs(t, err, io.EOF)
}

func awaitDone(t *testing.T, loop *Loop) {
	t.Helper()
	select {
	case <-loop.Done():
	case <-time.After(patience):
		require.Fail(t, "the loop did not finish")
	}
}
