// Package gather takes apart a command that needs several primaries, and makes one reply
// of theirs. A [Scatter] has keys in several slots, and a [Cluster] goes through all of
// them. Neither sends anything itself.
package gather
