package lab

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/dissect"
	"github.com/hashmask-kv/hashmask/internal/view"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

const (
	// The oldest half of the messages goes when either bound is passed.
	keptMessages = 8192
	keptBytes    = 32 << 20
	// drawnMessages bounds a frame, and heldPerStream what it shows of one queue.
	drawnMessages = 400
	heldPerStream = 3
	// listedMessages is how many of the latest are named.
	listedMessages = 8
	dumpedBytes    = 512
)

type stream = world.Stream

type message struct {
	id        int
	stream    stream
	end       int
	sent, due time.Duration
	kind      dissect.Kind
	reply     bool
	bytes     []byte
}

// wire cuts the streams into messages, and keeps the latest. Its times are true ones.
type wire struct {
	world    *world.World
	partial  map[stream][]byte
	messages []message
	bytes    int
	lastID   int
}

func (w *wire) tap(piece world.Piece) {
	data := w.partial[piece.Stream]
	data = append(data, piece.Data...)
	for size := dissect.Size(data); size > 0; size = dissect.Size(data) {
		m := message{stream: piece.Stream, end: piece.End - len(data) + size, sent: w.world.Now(), due: piece.Due, bytes: data[:size]}
		m.kind, m.reply = dissect.Identify(m.bytes)
		w.keep(m)
		data = data[size:]
	}
	if len(data) > 0 {
		w.partial[piece.Stream] = data
	} else {
		delete(w.partial, piece.Stream)
	}
}

func (w *wire) keep(m message) {
	if len(w.messages) == keptMessages || w.bytes > keptBytes {
		half := (len(w.messages) + 1) / 2
		for i := range half {
			w.bytes -= len(w.messages[i].bytes)
		}
		w.messages = slices.Delete(w.messages, 0, half)
	}
	w.lastID++
	m.id, w.bytes = w.lastID, w.bytes+len(m.bytes)
	w.messages = append(w.messages, m)
}

func (w *wire) sentSince(id int, hidden []dissect.Kind) bool {
	recent := w.messages[max(0, len(w.messages)-(w.lastID-id)):]
	return slices.ContainsFunc(recent, func(m message) bool { return !slices.Contains(hidden, m.kind) })
}

// flight is a message as the stage draws it.
type flight struct {
	ID    int          `json:"id"`
	From  string       `json:"from"`
	To    string       `json:"to"`
	Kind  dissect.Kind `json:"kind"`
	Reply bool         `json:"reply,omitempty"`
	Sent  float64      `json:"sent"`
	Due   float64      `json:"due"`
	// Held says that a fault keeps it from arriving.
	Held bool `json:"held,omitempty"`
	// Name is set only in a list.
	Name string `json:"name,omitempty"`
}

func (r *run) flight(m *message) flight {
	from, to := m.stream.Ends()
	micros := func(t time.Duration) float64 { return view.Millis((t - r.Origin()).Truncate(time.Microsecond)) }
	return flight{
		ID: m.id, From: from.Name, To: to.Name, Kind: m.kind, Reply: m.reply, Sent: micros(m.sent), Due: micros(m.due),
		Held: !m.stream.Arrived(m.end) && m.stream.Blocked(),
	}
}

// flights returns the messages on their way, and those sent less than linger ago.
// If they are too many, an even share of the heartbeats and then of the rest is left out.
func (r *run) flights(linger time.Duration, hidden []dissect.Kind) []flight {
	var shown []*message
	now, held := r.World.Now(), map[stream]int{}
	for i := range r.wire.messages {
		m := &r.wire.messages[i]
		arrived := m.stream.Arrived(m.end)
		if arrived && now-m.sent >= linger || m.stream.Lost(m.end) || slices.Contains(hidden, m.kind) {
			continue
		}
		if !arrived && m.due < now {
			if held[m.stream]++; held[m.stream] > heldPerStream {
				continue
			}
		}
		shown = append(shown, m)
	}
	// Going by IDs keeps the same messages from one frame to the next. Odd
	// divisors keep both of two kinds that take turns.
	for every := 3; len(shown) > drawnMessages; every *= 3 {
		shown = slices.DeleteFunc(shown, func(m *message) bool {
			return m.kind == dissect.Lease && m.id%every != 0 || m.id%(every/3) != 0
		})
	}
	flights := make([]flight, len(shown))
	for i, m := range shown {
		flights[i] = r.flight(m)
	}
	return flights
}

// latest names the last messages that were sent, newest first.
func (r *run) latest(hidden []dissect.Kind) []flight {
	flights := []flight{}
	for i := len(r.wire.messages) - 1; i >= 0 && len(flights) < listedMessages; i-- {
		if m := &r.wire.messages[i]; !slices.Contains(hidden, m.kind) {
			f := r.flight(m)
			f.Name = dissect.Name(m.bytes)
			flights = append(flights, f)
		}
	}
	return flights
}

type messageDetail struct {
	flight
	Fields [][2]string `json:"fields"`
	Size   int         `json:"size"`
	Hex    string      `json:"hex"`
	// Drop is the action that breaks its connection, and empty once that has ended.
	Drop string `json:"drop"`
}

func (r *run) describeMessage(id int) (messageDetail, error) {
	i := len(r.wire.messages) - 1 - (r.wire.lastID - id)
	if id < 1 || i < 0 || i >= len(r.wire.messages) {
		return messageDetail{}, errors.New("that message is no longer kept")
	}
	m := &r.wire.messages[i]
	d := messageDetail{flight: r.flight(m), Size: len(m.bytes), Hex: hex.EncodeToString(m.bytes[:min(len(m.bytes), dumpedBytes)])}
	d.Name = dissect.Name(m.bytes)
	fields, err := dissect.Fields(m.bytes)
	for _, f := range fields {
		d.Fields = append(d.Fields, [2]string{f.Name, r.log.WithNames(f.Value)})
	}
	if err != nil {
		d.Fields = append(d.Fields, [2]string{"not understood", err.Error()})
	}
	if dialler, listener, number := m.stream.Connection(); number != 0 {
		d.Drop = fmt.Sprintf("sever %s to %s connection %d", dialler.Name, listener.Name, number)
	}
	return d, nil
}
