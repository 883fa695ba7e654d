// Package transport runs a [drive.Machine] over TCP. It moves bytes and time,
// and knows no protocol.
//
// Work goes in rounds. One goroutine waits in epoll or kqueue, reads each ready
// socket once, calls Ready once, and writes once to each socket that has output.
// So a request costs one read and one write, and all the requests of a round
// share one batch to each peer. What a socket does not take at once waits until
// it is writable, which is why a connection that never reads holds up no other.
//
// That needs a descriptor that nobody else has. Under TLS, behind a caller's own
// listener or dialer, and on other systems, a goroutine reads each connection
// instead, and feeds the same rounds under the same lock.
//
// Buffers belong to a connection only while they hold bytes.
package transport
