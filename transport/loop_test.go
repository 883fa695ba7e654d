package transport

import (
	"errors"
	"net"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestAnEarlierWakeUpReplacesALaterOne(t *testing.T) {
	s := serve(t, listen(t), Options{})
	s.do(func() { s.pending.WakeAt = Now().Mono + time.Hour })
	for range 3 {
		at := Now().Mono + 5*time.Millisecond
		s.do(func() { s.pending.WakeAt, s.ticks = at, nil })
		s.await(t, "the tick", func() bool { return len(s.ticks) > 0 && s.ticks[len(s.ticks)-1] >= at })
	}
}

func TestStepComesBetweenInputsAndReady(t *testing.T) {
	var inputs, seen int
	s := serve(t, listen(t), Options{Step: func() { seen = inputs }})
	s.do(func() { inputs++ })
	s.do(func() { assert.Equal(t, 1, seen) })
}

func TestStopFlushesButWaitsForNobodyForEver(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		reading, readingID := s.connect(t)
		_, deafID := s.connect(t)
		reason := errors.New("expelled")
		s.do(func() {
			s.send(readingID, []byte("goodbye"))
			s.send(deafID, make([]byte, flood))
			s.pending.Stop, s.pending.Err = true, reason
		})
		expect(t, reading, []byte("goodbye"))
		expectEnd(t, reading)
		awaitDone(t, s.loop)
		s.loop.Close()
		assert.Equal(t, reason, s.loop.Err())

		again, err := net.Listen("tcp", s.address)
		require.NoError(t, err, "the port is not free")
		s.loop.Serve(again, s.accept)
		_, err = again.Accept()
		assert.ErrorIs(t, err, net.ErrClosed)
	})
}

func TestCloseEndsEverything(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		s.do(func() { s.pending.Flows = []drive.Flow{{Conn: id, Paused: true}} })
		s.loop.Close()
		expectEnd(t, conn)
		assert.NoError(t, s.loop.Err())
		assert.Zero(t, s.closed[id])
	})
}

// exhaustedListener has run out of descriptors for its first few accepts.
type exhaustedListener struct {
	net.Listener
	failures int
}

func (l *exhaustedListener) Accept() (net.Conn, error) {
	if l.failures > 0 {
		l.failures--
		return nil, syscall.EMFILE
	}
	return l.Listener.Accept()
}

func TestFailedAcceptsAreSurvivedAndLoggedOnce(t *testing.T) {
	var events []string
	s := serve(t, &exhaustedListener{listen(t), 3}, Options{Event: func(e drive.Event) { events = append(events, e.Name) }})
	s.connect(t)
	s.loop.Close()
	assert.Equal(t, []string{"cannot accept connections"}, events)
}

func TestABlockedLogStallsNothingAndLossesAreCounted(t *testing.T) {
	unblock := make(chan struct{})
	var details, warnings, dropped atomic.Int64
	s := serve(t, listen(t), Options{Event: func(e drive.Event) {
		<-unblock
		switch e.Name {
		case "detail":
			details.Add(1)
		case "warning":
			warnings.Add(1)
		default:
			dropped.Add(e.Attrs[1].(int64))
		}
	}})
	const total = 3 * queuedEvents
	for range total {
		s.do(func() { s.pending.Events = []drive.Event{{Level: drive.Debug, Name: "detail"}} })
	}
	s.do(func() { s.pending.Events = []drive.Event{{Level: drive.Warn, Name: "warning"}} })
	close(unblock)
	s.await(t, "the warning, and every detail logged or counted", func() bool {
		return warnings.Load() == 1 && details.Load()+dropped.Load() == total
	})
	assert.LessOrEqual(t, details.Load(), int64(queuedEvents))
}

func TestALogThatStaysBlockedDoesNotHoldUpClose(t *testing.T) {
	s := serve(t, listen(t), Options{Event: func(drive.Event) { <-t.Context().Done() }})
	s.do(func() { s.pending.Events, s.pending.Stop = []drive.Event{{Name: "last words"}}, true })
	awaitDone(t, s.loop)
}

func TestUnwantedLevelsAreNotQueued(t *testing.T) {
	var events []string
	s := serve(t, listen(t), Options{
		Event:   func(e drive.Event) { events = append(events, e.Name) },
		Enabled: func(level drive.Level) bool { return level >= drive.Info },
	})
	s.do(func() { s.pending.Events = []drive.Event{{Level: drive.Debug, Name: "detail"}, {Name: "news"}} })
	s.loop.Close()
	assert.Equal(t, []string{"news"}, events)
}
