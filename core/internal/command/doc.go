// Package command holds the table of Valkey commands and the runner. The commands
// themselves are in the packages below it, one for each family, and package builtin
// makes the table of them.
//
// A command is first prepared, which checks its shape and finds its slot without
// touching data. The caller then opens that slot's leaf and runs the command, which
// appends exactly one reply. A [Transaction] does the same for several commands. An
// [Iterator] takes one command through many leaves. Redirecting, waiting
// and holding replies are the caller's business.
//
// A handler is given only what it may touch: a [Context] for the keys of one leaf,
// a [NodeContext] for the connection and the node, or an [Iterator].
package command
