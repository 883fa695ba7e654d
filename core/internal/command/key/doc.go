// Package key has the commands that work on a key of any type: deleting, renaming,
// copying and listing keys, and their lifetimes.
package key
