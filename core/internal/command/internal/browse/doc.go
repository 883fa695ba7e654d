// Package browse has what the commands share that scan the elements of a hash, a set or a
// sorted set, or pick some of them at random: their arguments, their errors and their replies.
package browse
