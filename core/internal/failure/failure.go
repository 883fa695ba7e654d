package failure

import (
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Reason is a reason for not answering a command. All but those that say
// UNKNOWN promise that it was not applied.
type Reason uint8

// The failures.
const (
	NotReady Reason = iota
	NotMember
	Starting
	Unsure
	Lost
	TooFewCopies
	OutOfMemory
	DiskFull
	SlowDisk
	Loading
	Forgotten
	OutOfOrder
	// NoRedirect is for a primary elsewhere that the client cannot be sent to.
	NoRedirect
	NoHub
	PartlyApplied
	OutcomeUnknown
	Unordered
)

// Describe returns a failure's first word in RESP, its code in a frame, and its sentence.
func (f Reason) Describe() (word string, code oc.Code, text string) {
	switch f {
	case NotMember:
		return "TRYAGAIN", oc.CodeUnavailable, "This node has not joined a cluster yet"
	case Starting:
		return "TRYAGAIN", oc.CodeUnavailable, "This node is still reading its data from its disk"
	case Unsure:
		return "TRYAGAIN", oc.CodeUnavailable, "This node can no longer vouch for what it read"
	case Lost:
		return "CLUSTERDOWN", oc.CodeUnavailable, "Every up-to-date copy of the bucket is down"
	case TooFewCopies:
		return "NOREPLICAS", oc.CodeTooFewCopies, "Not enough good replicas to write."
	case OutOfMemory:
		return "OOM", oc.CodeOutOfMemory, "command not allowed when used memory > 'maxmemory'."
	case DiskFull:
		return "DISKFULL", oc.CodeDiskFull, "The disk of a node that holds this key is nearly full: delete keys, or make room where hashmask status says"
	case SlowDisk:
		return "TRYAGAIN", oc.CodeUnavailable, "This node's disk is not answering"
	case Loading:
		return "TRYAGAIN", oc.CodeUnavailable, "This node's disk has not delivered the key in time"
	case Forgotten:
		return "UNKNOWN", oc.CodeForgotten, "The write is older than the record of its client: it was not applied now, but may have been before"
	case OutOfOrder:
		return "TRYAGAIN", oc.CodeOutOfOrder, "The client's previous write has not been applied"
	case NoHub:
		return "TRYAGAIN", oc.CodeUnavailable, "This node does not reach the primary of slot 0, which orders all messages"
	case Unordered:
		return "UNKNOWN", oc.CodeOutcomeUnknown, "The message was not confirmed, and may or may not have been published"
	case PartlyApplied:
		return "UNKNOWN", oc.CodeOutcomeUnknown, "The write was applied in some of its slots, and refused in others"
	case OutcomeUnknown:
		return "UNKNOWN", oc.CodeOutcomeUnknown, "The write was not confirmed by every copy, and may or may not have been applied"
	}
	return "TRYAGAIN", oc.CodeUnavailable, "The bucket is not being served at the moment"
}

// IsFull reports whether the command was refused for lack of room.
func (f Reason) IsFull() bool { return f == OutOfMemory || f == DiskFull }

// OfLack returns the text of the error for a verdict of no room.
func OfLack(verdict keyspace.Verdict) string {
	why := OutOfMemory
	if verdict == keyspace.DiskFull {
		why = DiskFull
	}
	word, _, text := why.Describe()
	return word + " " + text
}
