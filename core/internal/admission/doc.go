// Package admission decides who may use a node: it checks passwords, and counts
// connections against their limits. It knows no protocol, and reads no bytes.
//
// A connection is a newcomer until it has logged in and there is room for it, or has
// shown that it is a peer. Nobody is refused on arrival, since only its first bytes
// tell a client from a peer. Instead a newcomer has a limited time and number of
// requests, and the oldest makes room for the next, so idle connections cannot keep
// peers out.
//
// [Control] is the node's part and [State] a connection's. A connection that has to
// go is told through the function that it was registered with.
package admission
