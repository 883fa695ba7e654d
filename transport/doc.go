// Package transport runs a [drive.Machine] over TCP. It moves bytes and time,
// and knows no protocol.
//
// Each connection has a goroutine that reads, takes the [Loop]'s lock, and gives
// the machine all that the read brought. The same goroutine then lets go of the
// lock and offers the resulting bytes to their sockets without waiting, so a
// request and its reply need no other goroutine. Only what a socket does not take
// at once is left to a writer of its own, which is why a connection that never
// reads holds up no other.
//
// Buffers belong to a connection only while they hold bytes.
package transport
