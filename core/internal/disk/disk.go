// Package disk is the node's side of its disk: it gathers edits into batches,
// shares one sync among all who wait, and notices a disk that falls behind.
package disk

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Hooks let the owners of stored state take part in batches and syncs.
type Hooks struct {
	// Cutting adds the edits that must be atomic with those gathered so far.
	Cutting func()
	// Syncing says that a sync of all edits so far is starting, and Synced that it is done.
	Syncing, Synced func()
	// Drained says that Backlogged is no longer true.
	Drained func()
}

// Disk queues a node's requests. Nothing leaves before Flush, which the node
// calls between commands, so a batch never holds half of one.
type Disk struct {
	Hooks Hooks

	host *host.Host
	// syncEvery is how long an edit that nobody waits for stays unsynced.
	syncEvery time.Duration

	batch drive.Batch
	// dirtySince is the time of the first edit that no sync has started on, and
	// syncingSince the same for the running sync. Both are host.Never for none.
	dirtySince, syncingSince time.Duration
	reads                    []pending
	syncWanted, syncRunning  bool
	// afterNext wait for the next sync to start and end, afterRunning for the running one.
	afterNext, afterRunning []func()

	lastID      drive.DiskID
	outstanding []pending
	unwritten   int
	ticks       int
	room        room
}

type pending struct {
	request drive.DiskRequest
	size    int
	tick    int
	then    func(drive.DiskResult)
}

// New returns a disk with nothing outstanding.
func New(h *host.Host, lease time.Duration) *Disk {
	return &Disk{host: h, syncEvery: min(lease, limits.Unsynced*2/5), dirtySince: host.Never, syncingSince: host.Never, room: room{lease: lease}}
}

// Touch says that the Cutting hook has something to add.
func (d *Disk) Touch() {
	if d.dirtySince == host.Never {
		d.dirtySince = d.host.Now
	}
}

// Set stores the parts of value, joined, under key.
func (d *Disk) Set(key []byte, value ...[]byte) {
	d.Touch()
	before := len(d.batch)
	d.batch = d.batch.Add(drive.Set, key, value...)
	d.host.Work.Bytes(len(d.batch) - before)
}

// Delete removes a key.
func (d *Disk) Delete(key []byte) {
	d.Touch()
	d.batch = d.batch.Add(drive.Delete, key)
}

// DeleteRange removes the keys from from up to, but not including, to.
func (d *Disk) DeleteRange(from, to []byte) {
	d.Touch()
	d.batch = d.batch.Add(drive.DeleteRange, from, to)
}

// Sync calls then, if it is set, once all edits so far would survive a crash.
func (d *Disk) Sync(then func()) {
	if d.syncWanted = true; then != nil {
		d.afterNext = append(d.afterNext, then)
	}
}

// Read calls then with the entries in a range as they stand at the next Flush.
// The only error that it passes on is damage.
func (d *Disk) Read(from, to []byte, limit, prefix int, then func(drive.DiskResult)) {
	request := drive.DiskRequest{Op: drive.DiskRead, From: from, To: to, Limit: limit, Prefix: prefix}
	d.reads = append(d.reads, pending{request: request, then: then})
}

// ReadAll is EachPage for plain reads.
func (d *Disk) ReadAll(from, to []byte, page func(drive.Batch), done func(error)) {
	read := func(from []byte, then func(drive.DiskResult)) { d.Read(from, to, limits.DiskPage, 0, then) }
	EachPage(from, read, func(rows drive.Batch) bool { page(rows); return true }, done)
}

// EachPage repeats a read to the end of its range, or until page has had enough. The pages are not of one instant.
func EachPage(from []byte, read func(from []byte, then func(drive.DiskResult)), page func(drive.Batch) (more bool), done func(error)) {
	read(from, func(result drive.DiskResult) {
		if result.Err == nil && page(result.Rows) && result.More {
			EachPage(Resume(result.Rows), read, page, done)
		} else {
			done(result.Err)
		}
	})
}

// Resume returns the first key that can follow the rows.
func Resume(rows drive.Batch) []byte {
	var last []byte
	for row := range rows.Edits() {
		last = row.Key
	}
	return append(slices.Clip(last), 0)
}

// Backlogged reports whether writers must wait for the disk.
func (d *Disk) Backlogged() bool { return d.unwritten+len(d.batch) > limits.DiskBacklog }

// Lagging reports whether an edit has been unsynced for so long that no more
// may be acknowledged ahead of the disk.
func (d *Disk) Lagging() bool {
	return min(d.dirtySince, d.syncingSince) <= d.host.Now-limits.Unsynced
}

// Tick runs once a heartbeat, and reports whether the disk is stuck. It counts
// ticks and not time, so that a pause of the process is not held against the disk.
func (d *Disk) Tick() (stuck bool) {
	d.ticks++
	return len(d.outstanding) > 0 && d.ticks-d.outstanding[0].tick > limits.StuckDiskHeartbeats
}

// Flush sends what is due.
func (d *Disk) Flush() {
	if d.dirtySince != host.Never && !d.syncRunning {
		due := d.dirtySince + d.syncEvery
		if d.syncWanted = d.syncWanted || d.host.Now >= due; !d.syncWanted {
			d.host.WakeAt(due)
		}
	}
	sync := d.syncWanted && !d.syncRunning
	if sync || len(d.reads) > 0 || len(d.batch) >= limits.DiskBatch {
		d.cut()
	}
	for _, read := range d.reads {
		d.issue(read)
	}
	clear(d.reads)
	d.reads = d.reads[:0]
	if sync {
		d.syncWanted, d.syncRunning = false, true
		d.syncingSince, d.dirtySince = d.dirtySince, host.Never
		d.afterRunning, d.afterNext = d.afterNext, nil
		d.Hooks.Syncing()
		d.issue(pending{request: drive.DiskRequest{Op: drive.DiskSync}})
	}
}

func (d *Disk) cut() {
	if d.Hooks.Cutting(); len(d.batch) > 0 {
		d.unwritten += len(d.batch)
		d.issue(pending{request: drive.DiskRequest{Op: drive.DiskWrite, Batch: d.batch}, size: len(d.batch)})
		d.batch = host.Reuse(d.batch)
	}
}

func (d *Disk) issue(p pending) {
	d.lastID++
	p.request.ID, p.tick = d.lastID, d.ticks
	d.host.UseDisk(p.request)
	p.request.Batch = nil
	d.outstanding = append(d.outstanding, p)
}

// Done handles a result. A failed write may or may not have happened, and a
// failed sync may have dropped earlier ones, so the node stops and trusts nothing.
func (d *Disk) Done(result drive.DiskResult) {
	i := slices.IndexFunc(d.outstanding, func(p pending) bool { return p.request.ID == result.ID })
	if i < 0 || d.host.Stopped() {
		return
	}
	p := d.outstanding[i]
	d.outstanding = slices.Delete(d.outstanding, i, i+1)
	switch op := p.request.Op; {
	case result.Err != nil && (op != drive.DiskRead || !errors.Is(result.Err, drive.ErrDamaged)):
		d.host.Stop(fmt.Errorf("the disk failed a %s: %w; the node stops so that its buckets fail over",
			[...]string{"write", "sync", "read"}[op], result.Err))
	case op == drive.DiskRead:
		p.then(result)
	case op == drive.DiskWrite:
		was := d.Backlogged()
		if d.unwritten -= p.size; was && !d.Backlogged() {
			d.Hooks.Drained()
		}
	default:
		waiters := d.afterRunning
		d.syncRunning, d.syncingSince, d.afterRunning = false, host.Never, nil
		d.Hooks.Synced()
		for _, then := range waiters {
			then()
		}
	}
}

// Queued returns the bytes that are not written yet.
func (d *Disk) Queued() int { return d.unwritten + len(d.batch) }
