// Package workload is the simulator's clients, and the record of what they
// asked and were told.
//
// Most keys are few and hot, and go into a history for the linearizability
// check. Others are written once and go into a ledger, where a lost write cannot
// hide behind a later one. A seed also draws some of a hash, a pair of keys for
// transactions, a counter whose increments are retried, and a lock. Some seeds
// have collections too, whose elements are long on the wire and short in the history.
//
// Any of these may be in a numbered database, and most calls may be made by a script.
// Two kinds of client only listen: subscribers, to what the others publish, and
// trackers, to what makes their caches stale.
package workload
