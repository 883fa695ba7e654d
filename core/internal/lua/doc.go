// Package lua is a virtual machine for Lua 5.1 that is deterministic and runs on budgets.
//
// Package syntax parses a text, package compile turns the tree into a [Prototype], and a
// [State] runs it. Prototypes never change, so states share them; they share nothing else.
//
// Work is counted in rough nanoseconds, by each instruction and by every loop of the
// libraries, and is handed to a [Meter] in slices. The meter may suspend the run or panic.
// Allocations are counted too, and when they reach the limit the state measures what is
// still reachable, so garbage costs only work. Freeing it is left to Go.
//
// Errors are Go panics. The state notes that it is raising one before it panics, and
// [State.Protect] recovers only then. So neither an exceeded budget nor the meter's own
// panic can be caught by a script.
//
// A call from Lua to Lua takes no Go stack. A coroutine is therefore only a second stack
// of values, and, as in Lua 5.1, cannot yield from within a function that Go has called.
package lua
