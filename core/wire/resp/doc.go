// Package resp encodes and decodes RESP2, the protocol of Valkey and Redis.
//
// Decoding works in place, never changes its input and never allocates what a
// length claims. Encoding appends to the caller's buffer.
package resp
