// Package host is the machine's side of the drive boundary: it keeps the time,
// buffers each connection's bytes and gathers the effects.
package host
