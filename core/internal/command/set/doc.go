// Package set has the commands on sets. A key that is not there reads as an
// empty set, and a set goes with its last member.
package set
