package world

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

const conn = 1

// probe is a machine with one connection, which records its inputs.
type probe struct {
	*Process
	next, handed  drive.Effects
	wakeAt        time.Duration
	received      []byte
	wrote, reads  int
	ended, closed bool
	inputs        string
	lastInput     time.Duration
}

func (p *probe) Receive(now drive.Time, _ drive.ConnID, data []byte) {
	p.received, p.reads, p.lastInput = append(p.received, data...), p.reads+1, now.Mono
	if len(p.inputs) < 2 {
		p.inputs += "r"
	}
}
func (p *probe) Wrote(_ drive.Time, _ drive.ConnID, n int) { p.wrote += n }
func (p *probe) Ended(drive.Time, drive.ConnID)            { p.ended = true }
func (p *probe) Closed(drive.Time, drive.ConnID)           { p.closed = true }
func (p *probe) Tick(now drive.Time) {
	p.wakeAt, p.lastInput, p.inputs = math.MaxInt64, now.Mono, p.inputs+"t"
}

func (p *probe) Ready() *drive.Effects {
	p.handed, p.next = p.next, drive.Effects{}
	p.handed.WakeAt = p.wakeAt
	return &p.handed
}

func (p *probe) do(effects drive.Effects) {
	p.next = effects
	p.Flush()
}

func (p *probe) write(data []byte) {
	p.do(drive.Effects{Sends: []drive.Send{{Conn: conn, Data: data}}})
}

func startProbe(h *Host) *probe {
	p := &probe{wakeAt: math.MaxInt64}
	p.Process = h.Start(p, Hooks{Accept: func(drive.Time) drive.ConnID { return conn }})
	return p
}

// pair returns a client that is dialling a server.
func pair(seed uint64, fragments int) (w *World, client, server *probe) {
	w = New(seed, Network{Latency: time.Millisecond, Jitter: 5 * time.Millisecond, SocketBuffer: 1000, Fragments: fragments})
	client, server = startProbe(w.NewHost("a", true)), startProbe(w.NewHost("b", true))
	server.host.Listen("b:1")
	client.do(drive.Effects{Dials: []drive.Dial{{Conn: conn, Address: "b:1"}}})
	return w, client, server
}

func pass(w *World, d time.Duration) {
	for end := w.Now() + d; w.Step(end); {
	}
}

func noise(size int) []byte {
	d, data := dice.New(1, "noise"), make([]byte, size)
	for i := range data {
		data[i] = byte(d.Uint64())
	}
	return data
}

func everywhere(_, _ *Host) bool { return true }

func TestBytesArriveInOrderAndThenTheEnd(t *testing.T) {
	w, client, server := pair(1, 50)
	data := noise(20_000)
	for piece := range slices.Chunk(data, 700) {
		client.write(piece)
		pass(w, time.Millisecond)
	}
	client.do(drive.Effects{Closes: []drive.Close{{Conn: conn}}})
	pass(w, time.Second)
	assert.Equal(t, data, server.received)
	assert.True(t, server.ended)
	assert.False(t, server.closed)
}

func TestAReaderThatStopsHoldsTheWriterBack(t *testing.T) {
	w, client, server := pair(1, 0)
	pass(w, time.Second)
	server.do(drive.Effects{Flows: []drive.Flow{{Conn: conn, Paused: true}}})
	client.write(noise(5000))
	pass(w, time.Second)
	assert.Equal(t, 1000, client.wrote)
	assert.Empty(t, server.received)

	server.do(drive.Effects{Flows: []drive.Flow{{Conn: conn}}})
	pass(w, time.Second)
	assert.Equal(t, 5000, client.wrote)
	assert.Equal(t, noise(5000), server.received)
}

func TestAPartitionHoldsBytesUntilItIsLifted(t *testing.T) {
	w, client, server := pair(1, 0)
	pass(w, time.Second)
	oneWay := &Fault{Hold: true, Covers: func(from, _ *Host) bool { return from == client.host }}
	w.Impose(oneWay)
	client.write([]byte("there"))
	server.write([]byte("back"))
	pass(w, 10*time.Second)
	assert.Empty(t, server.received)
	assert.Equal(t, "back", string(client.received))

	w.Lift(oneWay)
	pass(w, time.Second)
	assert.Equal(t, "there", string(server.received))
	assert.InDelta(t, 10*time.Second, w.Lateness(), float64(MaxRetransmit))
}

func TestADialHangsOrIsRefused(t *testing.T) {
	for _, fault := range []Fault{{Hold: true}, {Reject: true}} {
		w, client, _ := pair(1, 0)
		fault.Covers = everywhere
		w.Impose(&fault)
		pass(w, time.Second)
		assert.Equal(t, fault.Reject, client.closed)
		pass(w, dialTimeout)
		assert.True(t, client.closed)
	}
}

func TestASeveredConnectionDeliversAnyPrefix(t *testing.T) {
	lengths := map[int]bool{}
	for seed := range uint64(100) {
		w, client, server := pair(seed, 20)
		pass(w, time.Second)
		require.Equal(t, 1, w.Sever(func(from, _ *Host) bool { return from == client.host }))
		client.write(noise(2000))
		pass(w, time.Second)
		require.True(t, client.closed && server.closed)
		require.True(t, bytes.HasPrefix(noise(1000), server.received))
		lengths[len(server.received)] = true
	}
	assert.Greater(t, len(lengths), 40)
}

func TestAPowerLossIsSilentUntilTheHostIsBack(t *testing.T) {
	w, client, server := pair(1, 0)
	pass(w, time.Second)
	server.Kill(true)
	client.write([]byte("anyone?"))
	pass(w, time.Minute)
	assert.False(t, client.closed || client.ended)

	reborn := startProbe(server.host)
	pass(w, time.Second)
	assert.True(t, client.closed)
	assert.Empty(t, reborn.received)
}

func TestACloggedLinkIsSlowUntilItIsLifted(t *testing.T) {
	w, client, server := pair(1, 0)
	pass(w, time.Second)
	w.Impose(&Fault{Bandwidth: 100, Covers: everywhere})
	for range 10 {
		client.write(noise(100))
	}
	pass(w, 3500*time.Millisecond)
	assert.Len(t, server.received, 300)
	w.Heal()
	pass(w, 10*time.Millisecond)
	assert.Len(t, server.received, 1000)
}

func TestAPausedProcessWakesToAFreshClockAndAnyOrder(t *testing.T) {
	orders := map[string]bool{}
	for seed := range uint64(20) {
		w, client, server := pair(seed, 0)
		pass(w, time.Second)
		before := server.host.Now().Mono
		server.wakeAt = before + time.Millisecond
		server.Flush()
		server.Pause(true)
		client.write([]byte("x"))
		pass(w, time.Second)
		require.Empty(t, server.inputs)

		server.Pause(false)
		pass(w, time.Second)
		require.Equal(t, before+time.Second, server.lastInput)
		orders[server.inputs] = true
	}
	assert.Equal(t, map[string]bool{"rt": true, "tr": true}, orders)
}

func TestATickFollowsTheDriftingClock(t *testing.T) {
	w, _, server := pair(1, 0)
	due := server.host.Now().Mono + 11*time.Second
	server.wakeAt = due
	server.Flush()
	server.host.Drift(100)
	pass(w, 10*time.Second-1)
	assert.Empty(t, server.inputs)
	pass(w, 1)
	assert.Equal(t, due, server.lastInput)
}

func TestTheTraceCoversBytesAndTimes(t *testing.T) {
	trace := func(wait time.Duration, text string) uint64 {
		w, client, _ := pair(1, 0)
		pass(w, wait)
		client.write([]byte(text))
		pass(w, time.Second)
		return w.Trace()
	}
	assert.Equal(t, trace(time.Second, "a"), trace(time.Second, "a"))
	assert.NotEqual(t, trace(time.Second, "a"), trace(time.Second, "b"))
	assert.NotEqual(t, trace(time.Second, "a"), trace(time.Second+1, "a"))
}

func TestTimersFireInOrder(t *testing.T) {
	w, d := New(1, Network{}), dice.New(1, "timers")
	var fired, want []time.Duration
	for range 500 {
		timer := w.NewTimer(func() { fired = append(fired, w.Now()) })
		timer.Set(d.Span(0, 1000))
		if at := d.Span(0, 1000); d.Percent(70) {
			timer.Set(at)
			want = append(want, at)
		} else {
			timer.Stop()
		}
	}
	pass(w, time.Second)
	slices.Sort(want)
	assert.Equal(t, want, fired)
}

func TestAMessageAllocatesNothing(t *testing.T) {
	w, client, server := pair(1, 20)
	send := drive.Effects{Sends: []drive.Send{{Conn: conn, Data: noise(100)}}}
	assert.Zero(t, testing.AllocsPerRun(1000, func() {
		server.received = server.received[:0]
		client.do(send)
		pass(w, 20*time.Millisecond)
	}))
	assert.Greater(t, server.reads, 1000)
}
