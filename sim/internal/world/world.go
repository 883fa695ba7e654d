package world

import (
	"hash/crc32"
	"time"
)

// Network describes every link while no fault touches it.
type Network struct {
	// A segment takes Latency, plus up to Jitter, to arrive.
	Latency, Jitter time.Duration
	// Bandwidth is in bytes a second for each link. Zero is no limit.
	Bandwidth int
	// SocketBuffer is the most that a connection holds unread in one direction.
	SocketBuffer int
	// Fragments is the percentage of sends that are split at a random byte.
	Fragments int
}

// World is a set of hosts, the network between them, and the time.
type World struct {
	// Resolve is asked for the host behind an address that no host has.
	Resolve func(address string) *Host
	// Traffic counts what servers have sent to servers.
	Traffic Traffic
	// Tap, if set, sees bytes as they go on the wire. It must change nothing.
	Tap func(Piece)

	seed      uint64
	network   Network
	now       time.Duration
	timers    timerHeap
	trace     uint64
	crc       *crc32.Table
	hosts     int
	addresses map[string]*Host
	sockets   []*socket
	sweepAt   int
	faults    []*Fault
	// faultsVersion tells a link that its view of the faults is out of date.
	faultsVersion int
	late          []interval
}

// Traffic counts sends and their bytes. A send is one write to a socket.
type Traffic struct{ Sends, Bytes int64 }

// New returns an empty world at time zero.
func New(seed uint64, network Network) *World {
	return &World{
		seed: seed, network: network,
		crc: crc32.MakeTable(crc32.Castagnoli), addresses: map[string]*Host{},
	}
}

// Now returns the true time, which no machine can see.
func (w *World) Now() time.Duration { return w.now }

// Step moves to the next timer and fires it, unless that lies beyond limit. In
// that case it moves to limit and returns false.
func (w *World) Step(limit time.Duration) bool {
	if len(w.timers.entries) == 0 || w.timers.entries[0].at > limit {
		w.now = max(w.now, limit)
		return false
	}
	next := w.timers.entries[0]
	w.timers.remove(0)
	w.now = next.at
	next.timer.fire()
	return true
}

// Trace returns a hash of every byte sent and delivered so far, and of when.
func (w *World) Trace() uint64 { return w.trace }

func (w *World) record(host *Host, what uint64) {
	const odd = 0x9e3779b97f4a7c15
	h := (w.trace ^ uint64(w.now)) * odd
	h = (h ^ h>>29 ^ what ^ uint64(host.index)<<52) * odd
	w.trace = h ^ h>>32
}

func (w *World) recordBytes(host *Host, data []byte) {
	w.record(host, uint64(crc32.Update(0, w.crc, data))|uint64(len(data))<<32)
}

type interval struct{ from, to time.Duration }

// noteTransit remembers when bytes between servers were unusually long on their way.
func (w *World) noteTransit(sent time.Duration) {
	if w.now-sent <= 2*(w.network.Latency+w.network.Jitter)+10*time.Millisecond {
		return
	}
	for n := len(w.late); n > 0 && w.late[n-1].to >= sent; n-- {
		sent, w.late = min(sent, w.late[n-1].from), w.late[:n-1]
	}
	w.late = append(w.late, interval{sent, w.now})
}

// Lateness returns the total time during which bytes were held up between
// servers. No chain of messages can have been delayed by more.
func (w *World) Lateness() (total time.Duration) {
	for _, held := range w.late {
		total += held.to - held.from
	}
	return total
}
