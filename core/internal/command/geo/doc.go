// Package geo has the commands on places. A place is a member of a sorted set whose score
// has 26 bits of its longitude and 26 of its latitude in turn, so that each cell of a grid, at any
// fineness, is one range of scores. A search goes through the cell of its centre and the eight around.
//
// Applications can see Valkey's choice of cells in the order of the results, and its arithmetic in their digits, so
// both are kept. A product is converted to float64 before it is added to, which forbids the compiler to fuse the two.
package geo
