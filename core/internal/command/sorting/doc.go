// Package sorting has SORT and SORT_RO, which read lists, sets and sorted sets.
//
// The keys that a BY or GET pattern makes are not known beforehand. A standalone client may
// use those in the slot of the sorted key. A cluster client may use none, as in Redis 7.0.
package sorting
