// Package limits holds the bound of every queue and buffer in core.
package limits

import "time"

const (
	kib = 1 << 10
	mib = 1 << 20
)

// What a client may send.
const (
	Key       = 64 * kib
	Value     = 64 * mib
	Arguments = 1 << 20
	Inline    = 64 * kib
	// Request leaves room for a compare-and-set of one largest value for another.
	Request = 2*Value + mib
	// Lifetime keeps a deadline within a Duration on every copy's clock.
	Lifetime = 200 * 365 * 24 * time.Hour
	// Address bounds an address or a zone name.
	Address = 512
)

// What a client connection may tie up. It is not read from beyond these.
const (
	// Reply bounds the reply of one command, or of one transaction.
	Reply = 2 * Value
	// ClientOutput is the unsent and held replies above which no command starts.
	ClientOutput = 1 * mib
	// ClientInput is the input kept behind a command that is waiting.
	ClientInput = 256 * kib
	// HeldReplies is the number of replies that wait for acknowledgements.
	HeldReplies = 4096
	// IdleBuffer is the largest buffer that a connection keeps when it is empty.
	IdleBuffer = 256 * kib
	// Spares is the number of objects of one kind that a node keeps for reuse.
	Spares = 2048
)

// The cluster's shape.
const (
	Copies  = 5
	Members = 2048
	Voters  = 5
	// Drained is the number of members whose leaving the map remembers.
	Drained = 32
	// Vacated is the number of former members' addresses that the cluster keeps watching.
	Vacated = 32
	// Standbys is the number of members that hold a copy of everything.
	Standbys = 4
	// MinLease and MaxLease bound the timer that all others derive from.
	MinLease = 50 * time.Millisecond
	MaxLease = time.Minute
)

// Traffic between peers.
const (
	// PeerFrame bounds a peer message. The largest holds one largest item.
	PeerFrame = Record + 8*mib
	// Record bounds the effect of one command or transaction.
	Record = Request + 16*mib
	// ControlFrame bounds a message on a control link. The largest is a whole map.
	ControlFrame = 16 * mib
	// Handshake bounds a message from a peer that has not said who it is.
	Handshake = 4 * kib
	// Seeds is the number of addresses that a joiner asks.
	Seeds = 32
	// Window is the unacknowledged bytes on a link above which writers wait.
	Window = 4 * mib
	// Batch is the size at which a batch goes out without waiting for the last.
	Batch = 128 * kib
	// Chunk is the size of one piece of a bucket that is being copied.
	Chunk = 256 * kib
	// ChunksInFlight is the number of chunks sent ahead of their replies.
	ChunksInFlight = 4
	// BucketBacklog is the most of Backlog that one bucket gets.
	BucketBacklog = 1 * mib
	// Backlog is what a node keeps of acknowledged writes, over all its
	// buckets, to fill a gap in another copy.
	Backlog = 8 * mib
	// SplitBacklog is how much of Backlog outlasts a split.
	SplitBacklog = 512 * kib
	// AbsentBacklog multiplies a bucket's share while a copy of it is away.
	AbsentBacklog = 8
	// Reigns is the number of earlier reigns that a copy remembers.
	Reigns = 8
	// Proposal is the number of map changes in one Raft entry.
	Proposal = 4096
	// ProposalTurn is the number of changes that a node puts into one entry, and
	// RaftTurn the bytes of entries that it applies in one step.
	ProposalTurn = 256
	RaftTurn     = 8 * kib
	// Removals is the number of members that are forgotten by one entry.
	Removals = 16
	// ReviewsPerStep is the number of copies that a step reviews even if it has had its turn.
	ReviewsPerStep = 32
	// RaftLog is the number of applied entries kept for a voter that lags.
	RaftLog = 64
	// RaftPending is the size of the entries that a leader leaves uncommitted.
	RaftPending = 4 * mib
	// Rounds is the number of times that one Ready acts on its own changes to the map.
	Rounds = 16
	// ExpiriesPerStep is the number of keys that expire between two inputs.
	ExpiriesPerStep = 2000
	// ExpiriesPerRecord keeps a record of the largest keys within the window.
	ExpiriesPerRecord = Window / Key / 2
)

// Memory and the disk.
const (
	// Unsynced is the span of acknowledged writes that may be in memory alone.
	Unsynced = time.Second
	// Downtime is the most that a wall clock is believed about how long a node was stopped.
	Downtime = 10 * 365 * 24 * time.Hour
	// StuckDiskHeartbeats is how long a request may take before the node gives up its buckets.
	StuckDiskHeartbeats = 30
	// DiskBatch is the size at which edits go to the disk without being waited for.
	DiskBatch = 128 * kib
	// DiskBacklog is the unwritten bytes above which writers wait.
	DiskBacklog = 8 * mib
	// DiskPage is the size of one read.
	DiskPage = 512 * kib
	// Loads is the number of items that are read at once.
	Loads = 256
	// RowsAhead is the number of rows that a job keeps until it uses them.
	RowsAhead = 64
	// Listings is the number of pages of keys that are read at once.
	Listings = 64
	// MapDeltas is the number of deltas that are stored before a whole map is.
	MapDeltas = 128
	// WarmKeys is the number of keys whose cache misses are overlapped.
	WarmKeys = 16
	// LeastVictims is the number of items that may leave memory in a step whose turn is spent.
	LeastVictims = 16
	// Nominations is the number of keys that a node asks a primary to evict at once.
	Nominations = 1024
)

// Work that goes in turns.
const (
	// WholeValue is the longest string that is stored and sent in one piece. A longer
	// one goes in parts. The number is part of the disk's format and the peer protocol.
	WholeValue = 1 * mib
	// Piece is the most that one such part, or one piece of a staged record, carries.
	Piece = 256 * kib
	// Row bounds a row of a collection.
	Row = 128 * kib
	// Packed is the most of a collection that is kept in its item.
	Packed = 2 * kib
	// BriefRequest is the longest request that is parsed in one step.
	BriefRequest = 128 * kib
	// Iteration bounds the arguments of a command that is sent to one primary after another.
	Iteration = 1024
	// SendWindow is how much of a long reply the driver has at a time.
	SendWindow = 1 * mib
	// Staged bounds the effect of a job, whose record goes in pieces.
	Staged = 1024 * mib
	// JobStretch is half of the work by which a job may be ahead of a copy.
	JobStretch = time.Millisecond
	// Jobs is the number of commands that span turns on one node at once.
	Jobs = 64
)
