// Package tracking tells the clients that cache keys when those change.
//
// A key's primary remembers who has read it: one of its own clients, or a client of the
// node at the other end of a forwarding link. A change takes the key out of that table,
// and is pushed to each reader once.
//
// # Why no cache stays stale
//
// A reader is recorded in the step in which it reads, or under its job's hold, so no change
// falls between the two. An invalidation goes behind all the replies that its connection
// owes, on a link and again at the client, and waits while a request there spans turns. So
// it never overtakes the value that it is about. One that is redirected waits until those
// replies have left. It does not wait for the write's ticket: the next read does.
//
// The table knows only of changes that this node makes. So when a leaf that was read from
// is no longer served here under the same reign and a lease, every reader is told to drop
// its whole cache. So they are when the table or a queue is full, and after a flush. A forwarding
// node does the same for its clients when a link that has carried their reads ends or is silent.
//
// Clients that track prefixes on the standalone port need the changes of all primaries. Their node
// listens to each for the keys that begin as all their prefixes do, and has them drop their
// caches for as long as one has not confirmed that.
package tracking
