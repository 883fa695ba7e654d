// Package bit has the commands that take a string for an array of bits, the highest of each byte
// first. An offset may reach 2^32, which only a paged string can afford: its zeros take no room.
package bit
