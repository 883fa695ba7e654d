package script

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Host is all that a running script can reach. Call and Spend may suspend the run, or panic.
type Host interface {
	// Call runs a command and appends its one reply, which may be an error. The arguments
	// must not be changed, and are valid only until it returns.
	Call(dst []byte, args [][]byte, version resp.Version) []byte
	// Spend counts the script's own work.
	Spend(cost time.Duration)
	// Worked returns a count that grows by the work of each Call. The growth during a Call
	// comes out of the script's budget, so that a loop of costly commands ends too.
	Worked() time.Duration
	// Log takes a message of redis.log, whose levels go from 0 (debug) to 3 (warning).
	Log(level int, text []byte)
	// Knows reports whether there is a command of that name.
	Knows(name []byte) bool
	// MemoryLimit returns the bytes that the script's values may take at one time.
	MemoryLimit() int
}
