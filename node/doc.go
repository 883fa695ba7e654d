// Package node runs a member of a Hashmask cluster inside a Go program. It gives
// the state machine of package core a real clock, real sockets, a disk and a log,
// and decides nothing itself.
package node
