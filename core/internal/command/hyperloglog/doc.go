// Package hyperloglog has the commands that estimate the number of distinct elements. A sketch is
// a string with the same bytes as Valkey's, so that one can be copied from either to the other:
//
//	"HYLL" | 0 if dense, 1 if sparse | 3 unused bytes | the last estimate | the registers
//
// The estimate is 8 bytes, the lowest first, and is stale if its highest bit is set. There are
// 16,384 registers. A dense sketch gives each 6 bits, from the lowest of each byte on. A sparse
// one is runs of equal registers:
//
//	00nnnnnn           n+1 zeros
//	01nnnnnn nnnnnnnn  n+1 zeros
//	1vvvvvnn           n+1 times v+1
//
// Runs can describe the same registers in many ways. Which of them a sketch has, and so when it
// becomes dense, follows from the order of its changes, and is part of what has to be the same.
//
// A user can SET any bytes, so nothing here trusts them.
package hyperloglog
