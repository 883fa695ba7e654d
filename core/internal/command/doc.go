// Package command holds what clients can do to items: the table of Valkey
// commands on named keys, nmdb's requests on the same keys, and OpenCluster's
// operations on hashed items.
//
// A command is first prepared, which checks its shape and finds its leaf
// without touching data. The caller then opens that leaf and runs the command,
// which appends exactly one reply. A Transaction does the same for several
// commands, and a Sweep takes one command through many leaves. A Span and a Tour
// take a command apart for several primaries, and merge the replies. Redirecting,
// waiting and holding replies are the caller's business.
package command
