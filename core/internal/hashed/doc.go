// Package hashed has OpenCluster's published operations on hashed items, in both
// dialects. These items are in a space of their own, which no Valkey command sees.
//
// An [Operation] is decoded without touching data. The caller opens its leaf, and
// [Items.Run] then appends exactly one frame.
package hashed
