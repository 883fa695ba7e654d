package world

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

const (
	// trueRate is the rate of an exact clock, in thousandths.
	trueRate = 1000
	// wallOrigin is the Unix time of true time zero: the start of 2030.
	wallOrigin = 1_893_456_000 * int64(time.Second)
	// horizon is further than any run goes, and keeps clock arithmetic in range.
	horizon = 1000 * time.Hour
)

// Host is a computer. It has two clocks and runs at most one process.
type Host struct {
	Name string
	// Server is false for the hosts of clients.
	Server bool

	world   *World
	index   int
	dice    dice.Dice
	address string
	process *Process
	// dark is a host without power: it answers nothing, not even with a reset.
	dark  bool
	links map[*Host]*link

	// The monotonic clock read mono at the true time since.
	mono, since time.Duration
	rate        time.Duration
	wallError   time.Duration
}

// NewHost adds a host, with a monotonic clock that starts anywhere.
func (w *World) NewHost(name string, server bool) *Host {
	w.hosts++
	h := &Host{
		Name: name, Server: server, world: w, index: w.hosts, dice: dice.New(w.seed, "host "+name),
		links: map[*Host]*link{}, since: w.now, rate: trueRate,
	}
	h.mono = h.dice.Span(0, dice.Pick(&h.dice, 0, time.Second, 100*time.Hour))
	return h
}

// Listen gives the host an address in place of the one that it had.
func (h *Host) Listen(address string) {
	delete(h.world.addresses, h.address)
	h.address, h.world.addresses[address] = address, h
}

// Now reads the host's clocks.
func (h *Host) Now() drive.Time {
	now := h.world.now
	return drive.Time{Mono: h.mono + (now-h.since)*h.rate/trueRate, Wall: wallOrigin + int64(now+h.wallError)}
}

// trueTime returns when the monotonic clock reaches mono.
func (h *Host) trueTime(mono time.Duration) time.Duration {
	ahead := min(max(mono, h.mono)-h.mono, horizon)
	return h.since + (ahead*trueRate+h.rate-1)/h.rate
}

// Drift makes the monotonic clock run fast, or slow, by some thousandths.
func (h *Host) Drift(thousandths int) {
	h.mono, h.since = h.Now().Mono, h.world.now
	h.rate = trueRate + time.Duration(thousandths)
	if p := h.process; p != nil && p.alarm.IsSet() {
		p.alarm.Set(h.trueTime(p.wakeAt))
	}
}

// Jump moves the wall clock.
func (h *Host) Jump(by time.Duration) { h.wallError += by }
