// Package hash has the commands on hashes, and on the lifetimes of their fields. A key
// that is not there reads as an empty hash, and a hash goes with its last field.
package hash
