//go:build linux || darwin || freebsd

package transport

import (
	"net"
	"os"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestSocketsThatAreReadyTogetherShareARound(t *testing.T) {
	s := serve(t, listen(t), Options{})
	conns := make([]net.Conn, 100)
	for i := range conns {
		conns[i], _ = s.connect(t)
	}
	rounds := map[int]bool{}
	s.do(func() {
		s.onReceive = func(from drive.ConnID, data []byte) {
			rounds[s.readies] = true
			s.send(from, []byte("one"))
			s.send(from, []byte("two"))
		}
		for _, conn := range conns {
			write(t, conn, "x")
		}
	})
	for _, conn := range conns {
		expect(t, conn, []byte("onetwo"))
	}
	s.await(t, "the reports", func() bool { return len(s.reports) == len(conns) })
	s.do(func() {
		assert.Less(t, len(rounds), len(conns)/2)
		for id, writes := range s.reports {
			assert.Equal(t, 1, writes, "writes to connection %d", id)
		}
	})
}

func TestThePollerSharesASoleThread(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	s := serve(t, listen(t), Options{})
	conn, _ := s.connect(t)
	s.do(func() { s.onReceive = s.echo })
	for range 10 * busyRounds {
		write(t, conn, "ping")
		expect(t, conn, []byte("ping"))
	}
}

func TestALoopThatIsDoneHasNoDescriptors(t *testing.T) {
	count := func() int {
		directory, err := os.Open("/dev/fd")
		require.NoError(t, err)
		defer directory.Close()
		names, err := directory.Readdirnames(0)
		require.NoError(t, err)
		return len(names)
	}
	run := func() {
		s := serve(t, listen(t), Options{})
		conn, id := s.connect(t)
		s.do(func() {
			assert.IsType(t, new(polled), s.loop.conns[id].socket)
			s.send(id, make([]byte, flood))
		})
		s.loop.Close()
		conn.Close()
	}
	run()
	before := count()
	run()
	assert.LessOrEqual(t, count(), before)
}

// A descriptor's number is reused at once, so a late write would go to a stranger.
func TestADropDuringAWriteSendsNothingToTheNextConnection(t *testing.T) {
	s := serve(t, listen(t), Options{})
	_, id := s.connect(t)
	s.do(func() {
		c := s.loop.conns[id]
		fd := c.socket.(*polled).fd
		c.inCall = true
		c.drop()
		assert.NotNil(t, s.loop.poller.sockets[fd])
		c.endCall()
		assert.Nil(t, s.loop.poller.sockets[fd])
	})
}

func TestThePollerTakesTurnsOverFromTheTimer(t *testing.T) {
	s := serve(t, listen(t), Options{})
	conn, _ := s.connect(t)
	s.do(func() { s.onReceive, s.restless, s.pending.WakeAt = s.echo, true, 0 })
	s.await(t, "the timer's ticks", func() bool { return len(s.ticks) > 3 })
	write(t, conn, "ping")
	expect(t, conn, []byte("ping"))
	s.await(t, "an idle timer", func() bool {
		s.ticks = nil
		return s.loop.timerAt == never
	})
	s.await(t, "the poller's ticks", func() bool { return len(s.ticks) > 3 })
}
