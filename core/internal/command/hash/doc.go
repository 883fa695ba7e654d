// Package hash has the commands on hashes. A key that is not there reads as an
// empty hash, a hash goes with its last field, and each field is a change of its own.
package hash
