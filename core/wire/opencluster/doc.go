// Package opencluster encodes and decodes the 64-bit OpenCluster protocol and
// the commands that Hashmask adds to it.
//
// A frame is a 12-byte header (command, the command it answers, an ID, the
// payload's length) and a payload of big-endian integers and length-prefixed
// strings. Decoding works in place and never allocates what a length claims.
package opencluster
