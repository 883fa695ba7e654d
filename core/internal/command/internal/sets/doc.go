// Package sets keeps a set in a collection of kind store.Set.
//
// A set starts as a list of integers in its head. With the head's flag 1 clear, the body is
//
//	their number | the least, as a signed varint | the distance to each next one, as a varint
//
// A member that is no integer, one more than 512, or more bytes than limits.Packed turn it into a
// hashtable.Table with empty values for good. Then the flag is set, and the body is the table's.
package sets
