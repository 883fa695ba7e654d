// Package routing is the client's state machine. It takes each call to the node
// that serves its bucket and says what became of it. It is pure, so the Go
// client and the simulator drive the same code.
//
// A [Client] keeps one pipelined connection to each node that it uses, and at
// least one for the maps that nodes push. A connection opens with WatchMap and
// carries calls only once that was answered, so a failed dial leaves no doubt.
//
// Redirects are followed and refusals are retried until the call's timeout, as
// are reads that lose their connection. So are writes on named keys and calls on
// locks: the node keeps a record that makes it apply each once, and those to one
// key in the order of their calls. Any other write is sent again only after a
// node has refused it, and if its reply is lost, its outcome is [Unknown].
//
// A call that is large, or that the node finds to be a job or to wait for one, goes on a
// side connection. Only the calls behind it on the same leaf wait for it.
//
// While a primary is unreachable or silent, its calls go to a backup, which
// then probes the primary and brings a fresh map. A connection that fell silent
// or was told goodbye takes no more calls, but stays for the replies it owes.
//
// A Blocking call is a series of tries, each of them such a call. One that finds nothing is
// parked at the node, which says when to try again. So do a new primary and a lost connection.
//
// A [Hold] decides the calls that acquire, renew and release a lock.
package routing
