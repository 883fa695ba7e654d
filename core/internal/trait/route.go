package trait

// Route says how a command is run.
type Route uint8

// The routes.
const (
	// Keyed commands are given to Run, with the Tx of their keys' leaf.
	Keyed Route = iota
	// Keyless commands are given to RunKeyless.
	Keyless
	// NodeWide commands are given to Iterate.
	NodeWide

	// Multi and those after it work on what the caller keeps for a connection.
	// They are named for their commands.
	Multi
	Exec
	Discard
	Watch
	Unwatch
	Wait
	Reset
	Quit
	// Subscribe is that of all six commands. The others are those of CONFIG SET and CLIENT TRACKING.
	Subscribe
	Configure
	Track
)

// Gather says how the replies are put together when a command is scattered over
// the slots of its keys.
type Gather uint8

const (
	// Never is for a command that means nothing unless it is atomic.
	Never Gather = iota
	// GatherValues makes an array with a value for each key.
	GatherValues
	// GatherSum adds the integers.
	GatherSum
	// GatherOK answers OK.
	GatherOK
)

// Tips, as COMMAND INFO shows them.
const (
	EveryShard = "request_policy:all_shards"
	EachSlot   = "request_policy:multi_shard"
	Summed     = "response_policy:agg_sum"
	Least      = "response_policy:agg_min"
	AllOK      = "response_policy:all_succeeded"
	Varies     = "nondeterministic_output"
	Unordered  = "nondeterministic_output_order"
)
