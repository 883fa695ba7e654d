package transport

import (
	"io"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestEchoKeepsEveryConnectionsOrder(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		s.do(func() { s.onReceive = s.echo })
		var clients sync.WaitGroup
		data := noise(4 << 20)
		for i := range 8 {
			conn, _ := s.connect(t)
			mine := data[i:]
			clients.Go(func() {
				_, err := conn.Write(mine)
				assert.NoError(t, err)
			})
			clients.Go(func() { expect(t, conn, mine) })
		}
		clients.Wait()
	})
}

func TestAConnectionThatNeverReadsBlocksNobody(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		deaf, deafID := s.connect(t)
		other, otherID := s.connect(t)
		data := noise(flood)
		s.do(func() {
			s.onReceive = func(from drive.ConnID, request []byte) {
				if string(request) == "flood" {
					s.send(deafID, data)
				}
				s.send(otherID, []byte{byte(from)})
			}
		})
		// Whichever reader made the flood goes on reading.
		for _, request := range []string{"flood", "ping"} {
			write(t, deaf, request)
			expect(t, other, []byte{byte(deafID)})
			write(t, other, request)
			expect(t, other, []byte{byte(otherID)})
		}
		s.await(t, "a report of part of the flood", func() bool { return s.wrote[deafID] > 0 })
		s.do(func() { assert.Less(t, s.wrote[deafID], 2*flood) })

		expect(t, deaf, data)
		expect(t, deaf, data)
		s.await(t, "a report of every byte", func() bool { return s.wrote[deafID] == 2*flood })
		s.do(func() { assert.GreaterOrEqual(t, s.reports[deafID], 2*flood/writePiece) })
	})
}

func TestAnEndlessStreamDoesNotCaptureItsStarter(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		go func() { _, _ = io.Copy(io.Discard, conn) }()
		s.do(func() {
			s.onWrote = func(conn drive.ConnID) { s.send(conn, []byte("more")) }
			s.send(id, []byte("first"))
		})
		s.await(t, "the stream going on", func() bool { return s.reports[id] > 100*inlinePasses })
	})
}

func TestSentBytesAreCopied(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		data := noise(flood)
		s.do(func() { s.send(id, data) })
		clear(data)
		expect(t, conn, noise(flood))
	})
}

func TestPauseHoldsInputBack(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		s.do(func() { s.pending.Flows = []drive.Flow{{Conn: id, Paused: true}} })
		write(t, conn, "held")
		require.NoError(t, conn.CloseWrite())
		s.do(func() { s.send(id, []byte("writes go on")) })
		expect(t, conn, []byte("writes go on"))
		time.Sleep(20 * time.Millisecond)
		s.do(func() {
			assert.Empty(t, s.received[id])
			assert.Zero(t, s.ended[id])
			s.pending.Flows = []drive.Flow{{Conn: id}}
		})
		s.await(t, "the rest", func() bool { return string(s.received[id]) == "held" && s.ended[id] == 1 })
	})
}

func TestAHalfClosedConnectionStillGetsItsReply(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		require.NoError(t, conn.CloseWrite())
		s.await(t, "Ended", func() bool { return s.ended[id] == 1 })
		s.do(func() {
			s.send(id, []byte("reply"))
			s.close(id, false)
		})
		expect(t, conn, []byte("reply"))
		expectEnd(t, conn)
		s.await(t, "the release", func() bool { return len(s.loop.conns) == 0 })
	})
}

func TestUnreadInputDoesNotResetTheLastReply(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		reply := noise(1 << 20)
		s.do(func() {
			s.onReceive = func(drive.ConnID, []byte) {
				s.send(id, reply)
				s.close(id, false)
			}
		})
		_, err := conn.Write(make([]byte, flood))
		require.NoError(t, err)
		expect(t, conn, reply)
		expectEnd(t, conn)
		conn.Close()
		s.await(t, "the release", func() bool { return len(s.loop.conns) == 0 })
		s.do(func() {
			assert.Zero(t, s.ended[id]+s.closed[id], "the machine heard of a connection that it had closed")
		})
	})
}

func TestAbortDropsWhatIsUnsent(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		s.do(func() { s.send(id, make([]byte, 2*flood)) })
		s.do(func() { s.close(id, true) })
		n, _ := io.Copy(io.Discard, conn)
		assert.Less(t, n, int64(2*flood))
	})
}

func TestAResetIsReportedOnce(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		s.do(func() { s.send(id, make([]byte, flood)) })
		require.NoError(t, conn.SetLinger(0))
		conn.Close()
		s.await(t, "Closed", func() bool { return s.closed[id] > 0 })
		s.loop.Close()
		assert.Equal(t, 1, s.closed[id])
	})
}

func TestSendsAndACloseWaitForTheDial(t *testing.T) {
	onEveryPath(t, func(t *testing.T, dialer *script) {
		server := serve(t, listen(t), Options{})
		dialer.do(func() {
			dialer.pending.Dials = []drive.Dial{{Conn: 7, Address: server.address}}
			dialer.send(7, []byte("early"))
			dialer.close(7, false)
			dialer.pending.Stop = true
		})
		server.await(t, "the bytes", func() bool { return string(server.received[1]) == "early" && server.ended[1] == 1 })
		awaitDone(t, dialer.loop)
	})
}

func TestAFailedDialIsReported(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		vacated := listen(t)
		vacated.Close()
		s.do(func() {
			s.pending.Dials = []drive.Dial{{Conn: 7, Address: vacated.Addr().String()}, {Conn: 8, Address: "no port"}}
			s.send(7, []byte("lost"))
		})
		s.await(t, "Closed", func() bool { return s.closed[7] == 1 && s.closed[8] == 1 && s.wrote[7] == 0 })
	})
}
