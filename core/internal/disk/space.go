package disk

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/event"
)

const (
	// A node whose disk has run low during a copy asks for no other for firstWaitLeases.
	// The wait doubles each time, since the room that the cancelled copy gives back proves nothing.
	firstWaitLeases = 8
	mostWaitLeases  = 1024
)

// room is what the node makes of the free space on its volume. Each state ends
// further from the limit than it starts, so that it does not flicker.
type room struct {
	space   drive.Space
	reserve int64
	// full refuses growth, and low, which comes first, new copies.
	full, low bool

	lease, wait time.Duration
	// These are readings of the host's clock.
	lowUntil, closedUntil time.Duration
}

// Measured takes a measurement of the volume.
func (d *Disk) Measured(space drive.Space) {
	d.room.space, d.room.reserve = space, space.Reserve()
	d.review()
}

// Space returns the last measurement.
func (d *Disk) Space() drive.Space { return d.room.space }

// free allows for the edits that the measurement has not seen.
func (d *Disk) free() int64 { return d.room.space.Free - int64(d.Queued()) }

func (d *Disk) review() {
	r, free := &d.room, d.free()
	under := func(quarters int64) bool { return r.space.Total > 0 && free < r.reserve/4*quarters }
	r.low = under(6) || r.low && under(7)
	if full := under(4) || r.full && under(5); full != r.full {
		kind := event.DiskHasRoom
		if r.full = full; full {
			kind = event.DiskNearlyFull
		}
		d.host.Report(kind, "free", r.space.Free, "reserve", r.reserve)
	}
}

// Full reports whether the data must not grow.
func (d *Disk) Full() bool {
	d.review()
	return d.room.full
}

// WasFull is Full as of the last input, for a caller that may change nothing.
func (d *Disk) WasFull() bool { return d.room.full }

// Low reports whether the node should be given no bucket that it has not had.
func (d *Disk) Low() bool { return d.room.low || d.host.Now < d.room.lowUntil }

// Closed reports whether it should be given none at all.
func (d *Disk) Closed() bool { return d.host.Now < d.room.closedUntil }

// TakesChunk reports whether a copy may go on. It may use half of the reserve: it could
// be replacing a stale one, whose room has yet to come back.
func (d *Disk) TakesChunk() bool {
	r, now := &d.room, d.host.Now
	if d.review(); !r.low {
		return true
	}
	if now >= r.lowUntil {
		if now >= r.lowUntil+mostWaitLeases*r.lease {
			r.wait = 0
		}
		r.wait = min(max(2*r.wait, firstWaitLeases*r.lease), mostWaitLeases*r.lease)
	}
	if r.lowUntil = now + r.wait; d.free() >= r.reserve/2 {
		return true
	}
	r.closedUntil = r.lowUntil
	d.host.Report(event.CopyRefused, "free", r.space.Free, "reserve", r.reserve)
	return false
}
