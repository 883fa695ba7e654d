// Package nmdb encodes and decodes the protocol of the nmdb database.
//
// A message is one UDP datagram, or one frame on TCP. Requests come in two
// layouts: the original has a 32-bit code, and the later one a 16-bit code and
// 16-bit flags. Both decode to the same [Request], and both get the same [Reply].
// Decoding is in place.
package nmdb
