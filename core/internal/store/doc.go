// Package store holds a node's items in memory.
//
// Items are kept by leaf, and a leaf exists only while it holds one. It is two
// pointer-free arrays: a slab of records, and an open-addressed index of their
// offsets. The collector has nothing to scan in either, and a lookup misses the
// cache about twice, once in each. Large values live outside the slab, and
// deadlines are tracked by a heap that only items with a deadline enter.
// A hash keeps its fields in a leaf of its own.
// Growing, compacting and shrinking all work on one leaf at a time.
//
// A store never reads a clock, and its behaviour follows from its seed and the
// calls made to it. It is not safe for concurrent use. It trusts its caller to
// pass leaves, spaces and kinds that are in range.
package store
