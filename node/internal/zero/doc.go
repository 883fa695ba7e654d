// Package zero clears a large buffer without touching the memory that it does not have yet.
//
// Go's runtime clears all of a buffer if any of it was in use before. The part that it
// had given back to the system is then faulted in at once, which can take 4 ms a megabyte.
package zero
