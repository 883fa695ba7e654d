package pebbledisk

import "time"

// Sizes, in bytes unless the name says otherwise.
const (
	// At most two segments exist, one open and one being folded. That bounds
	// the journal, its memory, and what a restart has to replay.
	maxSegment = 32 << 20
	minSegment = 2 << 20
	// idleSegment is the least that is folded merely to give its memory back.
	idleSegment = 1 << 20
	// With a memory limit, a segment and the block cache each get this share of it.
	memoryShare = 32
	minCache    = 4 << 20
	maxCache    = 256 << 20

	// tableBytes is the size at which a fold starts another table.
	tableBytes = 8 << 20
	// leastTableBytes is how small tables and segments get on a volume with little room.
	leastTableBytes = 128 << 10
	// baseLevelBytes is the size of the level that Pebble compacts its top level into.
	baseLevelBytes = 256 << 20
	// manifestBytes is the size at which Pebble starts a new manifest.
	manifestBytes = 1 << 20
	// A sweep starts when this share of the tables is dead, and leastDead at least.
	deadShare = 8
	leastDead = 1 << 20
	// stepTables is the number of tables' worth that a step of a sweep writes at most.
	stepTables = 1
	// sweepRest is how many times as long as a step took the next one waits.
	sweepRest = 2
	// So many of a fold's deleted keys and ranges are looked up, to estimate what is dead.
	keySamples, rangeSamples = 128, 512
	// A volume with less than ballastBelow free gets a ballast, of half the reserve up to mostBallast.
	ballastBelow = 4 << 30
	mostBallast  = 2 * maxSegment
	// copyStride is the number of bytes or points that are copied at once when a segment grows.
	copyStride = 64 << 10
	// keptQueue is the largest request buffer that is kept for reuse.
	keptQueue = 1 << 20

	readers = 8
	// queuedReads and queuedResults are counts. The writer waits when they are reached.
	queuedReads   = 256
	queuedResults = 1024
	// smallRangeKeys is the most keys that are deleted one by one in place of their range.
	smallRangeKeys = 64
	// Pebble compacts its top level when half this many tables overlap there: with a memory limit, and without.
	eagerThreshold, lazyThreshold = 6, 16
	// lazyBlock is the size of a table's blocks without a memory limit.
	lazyBlock = 32 << 10
	// tableBuffer is how much of a table is written with one system call.
	tableBuffer = 128 << 10
	// warmGroup is the number of edits whose cache misses a fold overlaps.
	warmGroup = 32
	// Above this many overlapping tables at Pebble's top level, folds slow down.
	crowdedSublevels = 16
	// repairAttempts is how often one fold or repair may run into more damage.
	repairAttempts = 16
)

const (
	// A disk that is given less than idleBytes in idleTime folds what it has.
	idleBytes = 64 << 10
	idleTime  = 2 * time.Second
	// crowdedPause is a fold's delay for each sublevel too many.
	crowdedPause = 100 * time.Millisecond
	// crampedPause follows a sweep that lacked room.
	crampedPause = 5 * time.Second
	// ballastPause follows a ballast that could not be written.
	ballastPause = time.Hour
	// catchUpTime is the longest that a fold waits for a sweep.
	catchUpTime = 500 * time.Millisecond
	// markDelay is how long the mark may wait for a sync of its own.
	markDelay = 200 * time.Millisecond
	// closeTimeout is how long Close waits for a device that does not answer.
	closeTimeout = 5 * time.Second
)
