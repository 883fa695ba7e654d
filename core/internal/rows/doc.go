// Package rows holds the rows of a node's large collections in memory.
//
// A row is a short string under a leaf, a collection's ID and a number. What it means
// is package collection's business. Each row is one allocation without pointers, and
// rows with neighbouring numbers share a block. Dropping a collection reads none of them.
//
// The collections of a leaf, and the blocks of a collection, are also in lists. New ones
// go in front, and one that is taken out keeps its link to the next. So a [Cursor] stays
// valid through any change, and passes all that was there when it started and still is.
package rows
