// Package replica keeps a node's copies of buckets: it replicates writes, holds
// replies back, fails over, and carries out moves.
//
// # Why it is safe
//
// A write is acknowledged only when every in-sync copy has it, and only an
// in-sync copy is ever promoted. The in-sync set shrinks only by a committed
// map change. It grows only when the serving primary proposes it, and from then
// the primary counts the newcomer as in sync, whether or not the change has
// been committed, until it sees a later epoch.
//
// A primary serves only with a lease from each of those copies. A promoted copy
// waits until the leases that it granted under older maps have run out, or
// their holders have seen its promotion. So two primaries never serve one key.
//
// A new primary writes nothing until all in-sync copies hold the same history.
// So those histories are always prefixes of one another, and a position (the
// reign and the number of the last write) says all about a copy's contents.
//
// A job, which spans turns, holds each key from its first use and changes nothing
// until its last turn. It runs only under a lease, and ends with the reign. So it
// takes effect at one instant, or not at all. If its changes are too many for one
// record, they are staged first, and the record that stages the last commits them.
// Any prefix of the history then has none of them, or all that it takes to make the
// rest, and whoever is primary does so before anyone may use those keys.
package replica
