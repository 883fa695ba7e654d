package limits

// Scripts, as a node runs and finds them.
const (
	// ScriptSearches is the number of digests that a node asks about at once.
	ScriptSearches = 256
	// ScriptPiece is the most of a script's text in one reply, which goes on a control link.
	ScriptPiece = 16 * kib
	// ScriptMemory bounds the values of one script, as does half of the clients' memory.
	ScriptMemory = 256 * mib
	// ScriptJobs is how many of a node's Jobs may be scripts, so that endless ones leave room for other commands.
	ScriptJobs = Jobs * 3 / 4
	// ScriptLogLines is how many messages of scripts a node logs in a second.
	ScriptLogLines = 100
)
