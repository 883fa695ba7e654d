// Package linearizability judges whether a recorded history of operations on
// a key-value store could have come from a single copy of the data.
//
// Record a [History], or [Read] one, and pass it to [Check]. [WriteHTML] draws
// the result. The package knows nothing of Hashmask's protocol, so it can
// judge any store whose keys start out absent.
//
// Keys and locks are judged one at a time, but keys that transactions join are
// judged together. A search walks the orders of operations that overlap, a
// window at a time. Writes of unknown outcome wait in a pool, from which the
// model draws when a result needs one. Porcupine confirms the order that is found.
// Keys with lists, sets, sorted sets or streams are walked depth first instead,
// on the plain model. Either search is bounded by a count of steps, so the verdict
// is the same on every machine.
package linearizability
