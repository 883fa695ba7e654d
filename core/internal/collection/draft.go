package collection

import (
	"fmt"
	"slices"
	"time"
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Failure is the text of an error that ends a request with nothing changed.
type Failure string

// The failures of a draft itself.
const (
	// TooMuch is no error: the request has to be a job.
	TooMuch    Failure = "ERR the command cannot run in one step"
	NoRoom     Failure = "ERR the changes are too large to be replicated as one"
	Incomplete Failure = "ERR the value is incomplete: it is being restored, or its backup was damaged"
)

const (
	arenaSize = 64 << 10
	// changeOverhead is the room that one change takes beside its bytes.
	changeOverhead = 32
)

// Draft is one request's private changes. In one step it is also the request's Tx, and keeps its
// changes to keys. A job does that itself. The zero Draft is ready for Begin, as is one that has ended.
type Draft struct {
	keyspace.Tx
	// Space is that of all its keys.
	Space         store.Space
	active, inJob bool
	// left is the work that a request in one step may still do, of allowed.
	left, allowed time.Duration
	// size is the room that the changes take. With claimed, it may reach limit.
	size, claimed, limit int

	arena []byte
	keys  []keyChange
	rows  overlay
	// opened has the running command's collections, and those of earlier ones beyond its length.
	opened []*Rows
	// warming is room for Rows.Warm, whose arguments would otherwise escape to the heap.
	warming Warming
}

// Begin starts a request that has to end within some work.
func (d *Draft) Begin(tx keyspace.Tx, allowed time.Duration) {
	d.Tx, d.active, d.left, d.allowed = tx, true, allowed, allowed
}

// BeginJob starts a request that may take so much memory.
func (d *Draft) BeginJob(tx keyspace.Tx, limit int) {
	d.Tx, d.active, d.inJob, d.limit = tx, true, true, limit
}

// Active reports whether a request has begun and not ended.
func (d *Draft) Active() bool { return d.active }

// Memory returns what the request has tied up.
func (d *Draft) Memory() int { return d.size + d.claimed }

// Spend counts work. It may let other inputs in, or unwind the request.
func (d *Draft) Spend(cost time.Duration) {
	if d.inJob {
		d.Tx.Spend(cost)
	} else if d.left -= cost; d.left < 0 {
		panic(TooMuch)
	}
}

// Claim counts memory that the command takes for its own work, before it does.
func (d *Draft) Claim(bytes int) {
	if d.claimed += bytes; d.inJob && (bytes > d.limit || d.Memory() > d.limit) {
		panic(Failure(fmt.Sprintf("ERR the command needs more than the limit of %d bytes in memory at once", d.limit)))
	} else if !d.inJob {
		d.Spend(work.OfBytes(bytes))
	}
}

// Fits reports whether further changes of some size are within a job's limits. If they are too much for a step, it unwinds that.
func (d *Draft) Fits(size int) bool {
	if !d.inJob {
		d.Spend(work.OfBytes(size))
	}
	return size <= d.Room() && (!d.inJob || d.Memory()+size <= d.limit)
}

// Release undoes a Claim.
func (d *Draft) Release(bytes int) { d.claimed -= bytes }

// Buffer returns an empty one that is valid until the request ends. It may be appended to beyond its room.
func (d *Draft) Buffer(room int) []byte {
	if d.inJob || room > arenaSize/8 {
		return work.Spend(d.Spend).Allocate(room)
	}
	if room > cap(d.arena)-len(d.arena) {
		d.arena = make([]byte, 0, arenaSize)
	}
	at := len(d.arena)
	d.arena = d.arena[:at+room]
	return d.arena[at : at : at+room]
}

// Keep returns data in a form that lasts through a step's Commit, which changes items and rows one by one.
func (d *Draft) Keep(data []byte) []byte {
	offset := uintptr(unsafe.Pointer(unsafe.SliceData(data))) - uintptr(unsafe.Pointer(unsafe.SliceData(d.arena)))
	if !d.inJob && offset >= uintptr(len(d.arena)) {
		data = append(d.Buffer(len(data)), data...)
	}
	return slices.Clip(data)
}

// Room implements keyspace.Tx.
func (d *Draft) Room() int { return d.Tx.Room() - d.size }

// EndCommand undoes the changes to each collection that the command has not saved.
func (d *Draft) EndCommand() {
	d.rows.settle(d)
	for _, r := range d.opened {
		if r.saved && r.changed {
			panic("a collection was changed after it was saved")
		}
	}
	d.opened, d.claimed = d.opened[:0], 0
}

// Commit makes the changes, if they leave some room, and ends the request.
func (d *Draft) Commit(leaving int) {
	if d.size > 0 && d.Room() < leaving {
		panic(NoRoom)
	}
	// A panic from here on is no fault of the data.
	d.active = false
	// Rows go first, so that a head that is replaced takes them all along.
	d.rows.flush(d)
	d.flushKeys()
	d.reset()
}

type runtimeError interface {
	error
	RuntimeError()
}

// Recover ends a request that a panic has unwound. It passes on one that is not its own.
func (d *Draft) Recover(cause any) Failure {
	failure, isOwn := cause.(Failure)
	if fault, isFault := cause.(runtimeError); isFault {
		// A restore shows a collection before all its rows agree, and brings whatever a file had.
		failure, isOwn = Incomplete+Failure(" ("+fault.Error()+")"), true
	}
	if !isOwn || !d.active {
		panic(cause)
	}
	if d.inJob {
		d.Discard()
	}
	d.reset()
	return failure
}

func (d *Draft) reset() {
	if !d.inJob {
		d.Tx.Spend(d.allowed - max(d.left, 0))
	}
	clear(d.keys)
	d.rows.reset()
	d.active, d.size, d.claimed, d.arena, d.keys, d.opened = false, 0, 0, d.arena[:0], d.keys[:0], d.opened[:0]
}
