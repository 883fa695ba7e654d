// Package store holds a node's items in memory.
//
// Each space of a leaf has a table while it holds an item, and so has each hash for
// its fields. A table is one page, or a directory of pages that divide the range of
// the keys' hashes between them, and that split and merge one at a time.
//
// A page is two pointer-free arrays: a slab of records, and an open-addressed index of
// their offsets. The collector has nothing to scan in either, and a lookup misses the
// cache about twice, once in each. Large values live outside the slab, and deadlines
// are tracked by a heap that only items with a deadline enter.
//
// No change works on more than a few pages, beside the bytes that it is given. A table
// keeps running totals, so dropping one reads none of it. Only Digest reads a whole leaf.
//
// A store never reads a clock, and its behaviour follows from its seed and the
// calls made to it. It is not safe for concurrent use. It trusts its caller to
// pass leaves, spaces and kinds that are in range.
package store
