package transport

import (
	"context"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestACrowdGetsEveryReply(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		s.do(func() { s.onReceive = s.echo })
		var clients sync.WaitGroup
		for i := range 3 * crowd {
			conn, _ := s.connect(t)
			clients.Go(func() {
				for j := range 50 {
					request := []byte{byte(i), byte(j)}
					write(t, conn, string(request))
					expect(t, conn, request)
				}
			})
		}
		clients.Wait()
	})
}

func TestAConnectionThatNeverStopsSendingStarvesNobody(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		loud, loudID := s.connect(t)
		quiet, _ := s.connect(t)
		heard := 0
		s.do(func() {
			s.onReceive = func(from drive.ConnID, data []byte) {
				if from != loudID {
					s.echo(from, data)
				} else {
					heard++
					// The sender is now the faster side, so its socket is never empty.
					time.Sleep(time.Millisecond)
				}
			}
		})
		go func() {
			for data, err := make([]byte, 1<<20), error(nil); err == nil; {
				_, err = loud.Write(data)
			}
		}()
		s.await(t, "the stream", func() bool { return heard > 3 })
		for range 10 {
			write(t, quiet, "ping")
			expect(t, quiet, []byte("ping"))
		}
	})
}

func TestTicksAndRequestsDoNotStarveEachOther(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, _ := s.connect(t)
		s.do(func() {
			s.onReceive = func(from drive.ConnID, data []byte) {
				s.restless, s.pending.WakeAt, s.ticks = true, 0, nil
				s.echo(from, data)
			}
		})
		for range 10 {
			write(t, conn, "ping")
			expect(t, conn, []byte("ping"))
			s.await(t, "more ticks", func() bool { return len(s.ticks) > 3 })
		}
	})
}

func TestATickThatARequestAsksForComesWithoutMoreInput(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, _ := s.connect(t)
		for _, delay := range []time.Duration{0, 3 * time.Millisecond, 3 * blockTimeout} {
			var at time.Duration
			s.do(func() {
				s.onReceive = func(drive.ConnID, []byte) { at = Now().Mono + delay; s.pending.WakeAt = at }
			})
			write(t, conn, "x")
			s.await(t, "the tick", func() bool { return at > 0 && len(s.ticks) > 0 && s.ticks[len(s.ticks)-1] >= at })
		}
	})
}

func TestTheClockIsReadAfterTheBytesAndEveryWait(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		first, firstID := s.connect(t)
		second, secondID := s.connect(t)
		var earliest time.Duration
		heard := 0
		s.do(func() {
			s.onReceive = func(drive.ConnID, []byte) {
				assert.GreaterOrEqual(t, s.receivedAt, earliest)
				// The other connection's bytes wait meanwhile.
				time.Sleep(roundLength / 4)
				earliest, heard = Now().Mono, heard+1
			}
			write(t, first, "a")
			write(t, second, "b")
			time.Sleep(5 * time.Millisecond)
			earliest = Now().Mono
		})
		s.await(t, "both", func() bool { return heard == 2 })
		s.do(func() { s.pending.Flows = []drive.Flow{{Conn: firstID, Paused: true}, {Conn: secondID, Paused: true}} })
		write(t, first, "c")
		time.Sleep(5 * time.Millisecond)
		s.do(func() { s.pending.Flows, earliest = []drive.Flow{{Conn: firstID}}, Now().Mono })
		s.await(t, "the held bytes", func() bool { return heard == 3 })
	})
}

func TestNothingSpinsOnSocketsThatCannotBeServed(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		paused, pausedID := s.connect(t)
		ended, endedID := s.connect(t)
		drained, drainedID := s.connect(t)
		reset, resetID := s.connect(t)
		s.do(func() {
			s.pending.Flows = []drive.Flow{{Conn: pausedID, Paused: true}}
			s.send(drainedID, make([]byte, flood))
		})
		write(t, paused, "held")
		require.NoError(t, ended.CloseWrite())
		require.NoError(t, reset.CloseWrite())
		expect(t, drained, make([]byte, flood))
		s.await(t, "the ends", func() bool { return s.ended[endedID] == 1 && s.ended[resetID] == 1 && s.wrote[drainedID] == flood })
		require.NoError(t, reset.SetLinger(0))
		reset.Close()
		var before int
		s.do(func() { before = s.readies })
		time.Sleep(50 * time.Millisecond)
		s.do(func() { assert.Less(t, s.readies-before, 20) })
	})
}

func TestAResetOfAPausedConnectionIsReported(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		s.do(func() { s.pending.Flows = []drive.Flow{{Conn: id, Paused: true}} })
		require.NoError(t, conn.SetLinger(0))
		conn.Close()
		s.await(t, "Closed", func() bool { return s.closed[id] == 1 })
	})
}

func TestACallerCanStillCutWhatItsDialerReturned(t *testing.T) {
	server, dialed := serve(t, listen(t), Options{}), make(chan net.Conn, 1)
	s := serve(t, listen(t), Options{Dial: func(ctx context.Context, address string) (net.Conn, error) {
		conn, err := dialTCP(ctx, address)
		dialed <- conn
		return conn, err
	}})
	s.do(func() {
		s.pending.Dials = []drive.Dial{{Conn: 7, Address: server.address}}
		s.send(7, []byte("hello"))
	})
	server.await(t, "the bytes", func() bool { return string(server.received[1]) == "hello" })
	require.NoError(t, (<-dialed).Close())
	s.await(t, "Closed", func() bool { return s.closed[7] == 1 })
}
