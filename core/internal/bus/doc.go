// Package bus puts all of a cluster's messages in one order, and takes each to the nodes
// that have subscribers for it.
//
// The primary of slot 0 is the hub. Every node that publishes or subscribes, the hub's own
// included, attaches its branch to that. A branch sends requests: a message, or the number
// of its subscribers to a name. The hub takes them one by one, only under its bucket's
// lease, and sends each branch a stream: the messages that it needs, every change to the
// table of subscriptions, and how far its own requests have got. So each node has a copy
// of the table, by which PUBLISH counts at once, even inside a script.
//
// # Why no gap is silent
//
// Every stream is a part of the hub's one order, and a subscription begins and ends at its
// request's place in that. So a subscriber misses nothing while its node's stream lasts,
// and a stream that breaks or falls silent for four leases disconnects the node's
// subscribers. The lease keeps two hubs from ordering at once.
//
// A hub that has handed its bucket over closes each stream with an end, which names the next
// reign and the branches. Whatever was not answered by then was not ordered, and is sent
// again. All those branches have the same table, and the successor is one of them. It orders
// nothing until the others have come, or two leases have passed. A branch goes on without
// a gap only if it saw that end, and the new hub has changed nothing yet. If the table
// was empty, the successor need not have been a branch, and nobody has anything to miss.
//
// A message that comes from a write waits for its ticket. If it is then lost, or the ticket
// is doubtful, its loss is published in its place and disconnects those who would have got it.
// A bucket is handed over only once all such messages are ordered. So the only node that
// can take some with it is a primary, and any script there may have published anywhere:
// a failover disconnects every subscriber, before any message that is sent under the new map.
// So does a primary that the hub has not heard for three leases, or that says it cannot
// reach the hub. One that reaches nobody can only report its losses when it is back.
//
// A subscription is in force once the hub has it, since all messages go there. Its reply
// also waits, for a lease at most, until every member that is up has it in its copy.
// Only counts depend on that.
package bus
