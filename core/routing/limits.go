package routing

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

const (
	// maxCalls and maxCallBytes bound the unfinished calls. One more is refused.
	maxCalls     = 1 << 16
	maxCallBytes = 4 * limits.Request
	// maxWaits bounds the Blocking calls, each of which may have a try among those.
	maxWaits = 1 << 15
	// maxSpareCalls is the number of finished calls kept for reuse.
	maxSpareCalls = 1024
	// maxFrame bounds a payload in either direction.
	maxFrame = limits.Request
	// maxGreeting bounds the reply to WatchMap. The largest map is about 1 MiB.
	maxGreeting = 2 << 20
	// maxOutput is the unsent bytes above which a connection takes no call.
	maxOutput = limits.ClientOutput
	// maxShared is the longest payload that goes on a shared connection.
	maxShared = limits.Piece
	// maxSides is the number of connections to a node beside that one.
	maxSides = 8
	// maxServers leaves room beside the members for seeds and former members.
	maxServers = 2 * limits.Members
	// maxDraining is the number of a node's old connections that may owe replies.
	maxDraining = 8
	// maxEvents is the number that wait to be collected. More are dropped.
	maxEvents = 2 * maxServers
	// maxRedirects is the number that a call follows before it pauses.
	maxRedirects = 3
	// laneWindow is the number of writes to one leaf that are sent ahead of their
	// replies. The node's record has room for that many small ones.
	laneWindow = 64
	// onceSize is the length of an opencluster.Once, and waiterSize that of a Waiter.
	onceSize, waiterSize = 40, 10
	// maxLateGrants is the number of leases that a Hold lets come too late to use.
	maxLateGrants = 4
)

// A pause doubles from minPause. maxPause keeps a call close behind the end of
// a failover.
const (
	minPause = 2 * time.Millisecond
	maxPause = 64 * time.Millisecond
	// maxLockPause is longer, since every look at a lock costs a sync.
	maxLockPause = 256 * time.Millisecond
)

// clockLife is how long a link that carries writes goes without reading the node's clock.
const clockLife = time.Second

// Times in units of Config.Silence.
const (
	// greetingSilences is how long a new connection has to answer WatchMap.
	greetingSilences = 3
	// idleSilences is how long a connection is idle before it is pinged.
	idleSilences = 10
)
