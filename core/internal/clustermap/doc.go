// Package clustermap is the state that Raft agrees on: the members, the mask,
// and who holds each bucket.
//
// A map changes only through [Map.Apply], where each change is a
// compare-and-set, so a proposal that is late or repeated does nothing. A
// committed map is true whoever delivers it, so nodes pass each other deltas.
package clustermap
