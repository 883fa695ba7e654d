// Package sorted has the commands on sorted sets. A key that is not there reads as an empty
// set, and a set goes with its last member. Every range, by score or by member, is first turned
// into ranks, so that counting it or skipping into it costs no more than finding its ends.
package sorted
