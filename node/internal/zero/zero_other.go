//go:build !linux

package zero

// Clear is nil where the system cannot be asked to.
var Clear func([]byte)
