// Package paged keeps a long string in rows, so that a change to a part of it rewrites only those.
//
// The string is cut into pages of [PageSize] bytes, and page n is row n. A row leaves out the
// zeros at both ends of its page, and a page that never had anything else has no row:
//
//	page       empty, or: varint of the zeros at its start | bytes
//	directory  128 bytes, with a bit for each of 1,024 pages that says whether it has a row
//	body       varint of the length | varint of the dense pages | a bit for each directory that exists
//
// The dense pages are the first ones, which all have a row and need no directory. So a string
// that was written from its start has none. Directory n is row 2^20 + n. Bits are counted from
// the lowest of each byte, and the body leaves out bytes of zeros at its end.
//
// A string never gets shorter, and no row is deleted but with all the others.
package paged
