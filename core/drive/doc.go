// Package drive is the boundary between Hashmask's pure state machines and
// whatever runs them.
//
// A driver feeds a [Machine] one or more inputs, calls [Machine.Ready], and
// carries out the [Effects]. It moves bytes and time and decides nothing, so the
// simulator tests the same code that runs over TCP.
package drive
