// Package client is the Go client of a Hashmask cluster.
//
// A [Client] is safe for concurrent use. It sends each call straight to the
// node that serves its key, pipelined on one connection a node, and follows the
// cluster through failovers, moves and splits.
//
// A write ends in one of three ways. With no error it was applied, once, however
// often the client had to send it. With [ErrOutcomeUnknown] it may or may not have
// been, but not twice. With any other error it was not applied.
//
// A blocking call, such as [List.WaitPop], holds up no other and outlasts failovers and
// moves. If its context ends just as it is being served, it still returns its element.
//
// [Client.WithDatabase] chooses one of 16 databases, a [Script] runs Lua, and a
// [Subscriber] listens to channels.
//
// Package clustertest starts a cluster to test against.
package client
