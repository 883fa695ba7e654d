// Package list has the commands on lists. A key that is not there reads as an empty
// list, and a list goes with its last element. Package lists has the structure.
package list
