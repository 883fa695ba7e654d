package limits

import "time"

// Backups and restores.
const (
	// Taps is the number of backups that read from one node at once.
	Taps = 8
	// TapBacklog is the writes that a tap keeps before it is dropped.
	TapBacklog = 16 * mib
	// TapLongStrings is the number of strings in parts, a terabyte or more, that it keeps the keys of.
	TapLongStrings = 1 << 20
	// TapReply bounds a reply that has more than one change, but for a long string at its end.
	TapReply = 2 * mib
	// TapIdle is how long a tap is kept without a request.
	TapIdle = time.Minute
	// RestoreBatch bounds a batch that has more than one change.
	RestoreBatch = 256 * kib
	// RestoreRound is what a restore reads before it waits for the cluster.
	RestoreRound = 16 * mib
	// RestoreIndex is the memory for the keys whose last state a restore looks ahead for.
	RestoreIndex = 64 * mib
)
