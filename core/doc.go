// Package core is a Hashmask node as a pure state machine.
//
// A [Node] does no I/O, starts no goroutine, reads no clock and draws only on
// its seed. Every decision is made here, from decoding bytes to choosing a
// redirect. Package node runs it over TCP and package sim on a virtual network;
// package drive describes the inputs and effects between them.
package core
