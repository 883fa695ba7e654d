package forward

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

const (
	// Window is the number of unfinished calls at which a client's next command is put off.
	Window = 128
	// SmallReply bounds the reply to a call that is not Large.
	SmallReply = 32 << 10
	// MaxBody bounds what one call carries.
	MaxBody = limits.Request - headerSize - 8
	// maxOutput is the unsent bytes above which a link takes no call.
	maxOutput = limits.ClientOutput
	// patienceLeases is how long a lane tries in vain. It covers an election and a failover.
	patienceLeases = 6
	// maxSides bounds the side links to one member, and maxSidesOfSlot those that one slot takes.
	maxSides, maxSidesOfSlot = 16, 4
	// lanesAtOnce is how many lanes get on in a step that has no time left.
	lanesAtOnce = 8
	// settleRounds is how often one Settle goes through the pipe.
	settleRounds = 16
)

// A lane's pause doubles from minPause. maxPause keeps it close behind a failover.
const (
	minPause = time.Millisecond
	maxPause = 32 * time.Millisecond
	// From insistentPause on, calls wait for the primary's disk: where memory is
	// short, a key that was fetched may be gone again by the next try.
	insistentPause = 4 * time.Millisecond
)

// Times in ticks, which leave out the node's own stalls.
const (
	// silentTicks is how long a link may owe a reply without a sign of life, and
	// suspectTicks the same where the map has its member down.
	silentTicks  = 10
	suspectTicks = 3
	// idleTicks is how long an unused link is kept.
	idleTicks = 600
)
