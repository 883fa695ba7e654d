// Package forward takes the commands of clients that do not route to the
// primaries of their slots, and brings the replies back.
//
// All of a node's clients share one pipelined link to each primary. The link to
// the node itself is a pipe in memory, so a call is served the same way wherever
// its bucket has gone meanwhile. A primary declines a call that would have to
// wait, so that one bucket never holds up a link.
//
// A call that is large, or that the primary finds to be a job or to wait for one, goes
// on a side link instead, which it has to itself as far as their number allows.
//
// A client's calls on one slot form a lane, and take effect in order. They are
// pipelined all the same: each names the one before it, and runs only if that did.
// A call is sent again only if it is a read or was certainly not applied.
//
// A blocking command is a [Waiter]. Each of its tries is a call, and between two it holds up
// nothing. It is woken by its primary, or when the link or the map gives reason to doubt that.
//
// A link is always read, so replies are bounded where they are made. A call may
// have a small reply, and one call of each client a large one: the one whose
// reply that client is ready to take. Any other is declined, and waits its turn.
package forward
