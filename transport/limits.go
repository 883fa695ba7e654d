package transport

import "time"

const (
	// smallRead is the buffer for a read, and largeRead the one for bulk traffic.
	smallRead = 16 << 10
	largeRead = 256 << 10
	// writePiece is the most that one system call writes, so that the machine
	// hears of a large write's progress and a reader soon gets back to reading.
	writePiece = 1 << 20
	// blockingPiece is the same where a write cannot return early.
	blockingPiece = 64 << 10
	// inlinePasses is how often a round writes what its own writes gave rise
	// to. An endless stream would otherwise keep it from ending.
	inlinePasses = 4
	// roundSockets is the most sockets that one round reads.
	roundSockets = 256
	// crowd is the number of connections from which their goroutines wait for each other.
	crowd = 16
	// busyStreak is the number of rounds, each within busyGap of the last, that make a loop busy.
	busyStreak = 32
	// spareBuffers and spareBytes bound the empty write buffers kept for reuse.
	spareBuffers = 256
	spareBytes   = 8 << 20
	// queuedEvents is how many events wait for Options.Event before some are dropped.
	queuedEvents = 4096
	// maxHandshakes is how many TLS handshakes are under way before the oldest is given up.
	maxHandshakes = 1024
)

const (
	// roundLength is how long a round reads before it writes.
	roundLength = time.Millisecond
	busyGap     = 2 * time.Millisecond
	// blockTimeout is how long a busy loop keeps its thread waiting. A shorter one would
	// have the kernel set a hardware timer for each wait.
	blockTimeout = 8 * time.Millisecond
	// yieldEvery is within the 10 ms for which the runtime lets a goroutine run.
	yieldEvery = 5 * time.Millisecond

	dialTimeout      = time.Second
	handshakeTimeout = 10 * time.Second
	// warningPause is the least time between two warnings that anyone can cause.
	warningPause = 10 * time.Second
	// flushTimeout is how long a closed connection may take to send its last
	// bytes, and lingerTimeout how long the other side then has to hang up.
	flushTimeout  = 10 * time.Second
	lingerTimeout = 2 * time.Second
	// The same two once the machine has stopped.
	finalFlushTimeout  = time.Second
	finalLingerTimeout = 100 * time.Millisecond
	// eventTimeout is how long a finished loop waits for Options.Event.
	eventTimeout = 500 * time.Millisecond
	// The pause after a failed accept doubles between these two.
	minAcceptPause = 5 * time.Millisecond
	maxAcceptPause = 200 * time.Millisecond
)
