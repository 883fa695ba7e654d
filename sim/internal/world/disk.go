package world

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

// The errors of a faulty disk, but for damage.
var (
	ErrDiskFailed = errors.New("input/output error")
	ErrDiskFull   = errors.New("no space left on device")
)

// DiskFaults is what is wrong with a disk. The zero value is a healthy one.
type DiskFaults struct {
	// Delay is added to every request, and a Stuck disk answers none.
	Delay time.Duration
	Stuck bool
	// Full fails the writes that store anything.
	Full bool
	// Failing is indexed by the kind of request.
	Failing [drive.DiskRead + 1]bool
}

// Disk is the storage that package drive describes. It outlives its processes.
type Disk struct {
	contents

	world   *World
	dice    dice.Dice
	latency time.Duration
	faults  DiskFaults
	// broken is the first error, which all later requests get until a crash.
	broken error

	timer   *Timer
	running []operation
	// lastWrite and lastSync keep each kind in order.
	lastWrite, lastSync time.Duration
	deliver             func(drive.DiskResult)
}

type operation struct {
	result drive.DiskResult
	// due is when it ends on a healthy disk.
	due time.Duration
	// covers is the number of writes that a sync makes durable.
	covers int
}

// NewDisk returns an empty disk, whose syncs take up to latency.
func (w *World) NewDisk(name string, latency time.Duration) *Disk {
	d := &Disk{world: w, dice: dice.New(w.seed, "disk "+name), latency: latency}
	d.timer = w.NewTimer(d.complete)
	return d
}

// Open has results given to deliver, until the next crash.
func (d *Disk) Open(deliver func(drive.DiskResult)) { d.deliver = deliver }

// Submit takes a request, and keeps none of its slices.
func (d *Disk) Submit(r drive.DiskRequest) {
	if d.broken == nil {
		d.broken = d.refusal(&r)
	}
	op, now := operation{result: drive.DiskResult{ID: r.ID, Err: d.broken}}, d.world.now
	switch r.Op {
	case drive.DiskWrite:
		if d.broken == nil {
			d.write(r.Batch)
		}
		d.lastWrite = max(d.lastWrite, now+d.dice.Span(1, 1+d.latency/4))
		op.due = d.lastWrite
	case drive.DiskSync:
		if d.broken == nil {
			op.covers = d.written()
		}
		d.lastSync = max(d.lastSync, d.lastWrite, now+d.dice.Span(1+d.latency/4, 1+d.latency))
		op.due = d.lastSync
	default:
		if d.broken == nil {
			op.result = d.read(&r)
		}
		op.due = now + d.dice.Span(1, 1+d.latency/2)
	}
	at := len(d.running)
	for at > 0 && d.running[at-1].due > op.due {
		at--
	}
	if d.running = slices.Insert(d.running, at, op); at == 0 {
		d.schedule()
	}
}

func (d *Disk) refusal(r *drive.DiskRequest) error {
	if d.faults.Failing[r.Op] {
		return ErrDiskFailed
	}
	if d.faults.Full {
		for edit := range r.Batch.Edits() {
			if edit.Op == drive.Set {
				return ErrDiskFull
			}
		}
	}
	return nil
}

func (d *Disk) read(r *drive.DiskRequest) drive.DiskResult {
	result, end := drive.DiskResult{ID: r.ID}, r.To
	for key, value := range d.Rows(r.From, r.To) {
		if len(result.Rows) >= r.Limit && len(result.Rows) > 0 {
			result.More, end = true, key
			break
		}
		if r.Prefix > 0 {
			value = value[:min(len(value), r.Prefix)]
		}
		result.Rows = result.Rows.Add(drive.Set, key, value)
	}
	for _, spot := range d.damaged {
		if bytes.Compare(r.From, spot) <= 0 && bytes.Compare(spot, end) < 0 {
			return drive.DiskResult{ID: r.ID, Err: fmt.Errorf("%w at %q", drive.ErrDamaged, spot)}
		}
	}
	return result
}

func (d *Disk) schedule() {
	if len(d.running) == 0 || d.faults.Stuck {
		d.timer.Stop()
	} else {
		d.timer.Set(d.running[0].due + d.faults.Delay)
	}
}

func (d *Disk) complete() {
	op := d.running[0]
	d.running = slices.Delete(d.running, 0, 1)
	d.synced(op.covers)
	d.schedule()
	d.deliver(op.result)
}

// Change alters the disk's faults. A delay holds for the requests under way too.
func (d *Disk) Change(change func(*DiskFaults)) {
	change(&d.faults)
	d.schedule()
}

// Crash keeps what was synced and a random prefix of the rest, and answers nothing.
func (d *Disk) Crash() {
	unsynced := len(d.unsynced)
	d.keep(dice.Pick(&d.dice, 0, 0, unsynced, d.dice.Range(0, unsynced), d.dice.Range(0, unsynced)))
	d.running, d.broken = nil, nil
	d.schedule()
}

// Wipe empties a disk that is not in use.
func (d *Disk) Wipe() { d.contents = contents{} }
