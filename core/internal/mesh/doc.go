// Package mesh connects a node to its peers. It owns the node's view of the
// cluster map, spreads it, exchanges heartbeats and leases, and says who is
// silent.
//
// A node dials its own links and the other side only answers on them. A control
// link carries heartbeats, Raft and proposals. Replication has a link of its
// own, so that a large value never delays a lease.
//
// Every message on a link is preceded by the sender's map version, with the
// delta that the receiver lacks. So whoever handles a message has a map at
// least as new as the one it was sent under.
package mesh
