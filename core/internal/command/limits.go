package command

import (
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

const (
	// MaxReply bounds the reply of one command, or of one transaction.
	MaxReply = 2 * limits.Value
	// smallReply bounds the replies that are appended without a look at MaxReply.
	smallReply = 256
	// itemOverhead is more than what frames one string in a reply.
	itemOverhead = 16
	// changeOverhead is the room that one change takes beside its bytes.
	changeOverhead = 32

	// maxQueued and maxQueuedBytes bound a transaction.
	maxQueued      = limits.Queued
	maxQueuedBytes = limits.Request

	// maxLedger bounds a ledger, maxReplies one client's replies in it, and
	// maxKeptReply one of those.
	maxLedger    = 4 << 10
	maxReplies   = 3 << 10
	maxKeptReply = 2 << 10

	// maxLifetime keeps a deadline within a Duration on every copy's clock.
	maxLifetime = 200 * 365 * 24 * time.Hour
	// maxPattern bounds the time that one match takes.
	maxPattern = 1024
	// maxQuoted bounds the client's own text in an error.
	maxQuoted = 128
	// maxLabel bounds a connection's name, and its library's name and version.
	maxLabel = 1024
	// maxDescribed is the number of commands that COMMAND INFO or DOCS is asked about.
	maxDescribed = 1024
	// maxScanReply is the size at which a scan returns, whatever its COUNT.
	maxScanReply = limits.ClientOutput
)

func tooLong(what string, limit int) string {
	return fmt.Sprintf("ERR the %s is longer than the limit of %d bytes", what, limit)
}

func replyTooLong() string { return tooLong("reply", MaxReply) }

// canReply reports whether size more bytes may follow dst.
func (r *Runner) canReply(dst []byte, size int) bool { return size <= r.replyEnd-len(dst) }

// canChange reports whether changes to key, with size bytes of fields and values
// in all, may be made. It is for commands that can change more than they were sent.
func (r *Runner) canChange(key []byte, changes, size int) bool {
	return int64(changes)*int64(len(key)+changeOverhead)+int64(size) <= int64(r.tx.Room()-r.reserved-r.ledger.room())
}
