// Package resp encodes and decodes the protocol of Valkey and Redis: RESP2, and
// the types of RESP3 that Hashmask sends.
//
// Decoding works in place, never changes its input and never allocates what a
// length claims. Encoding appends to the caller's buffer.
package resp
