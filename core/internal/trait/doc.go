// Package trait has what a command's row says of it without running it: where its keys
// are, what it may do, and how it is routed.
package trait
