// Package lists is the structure of a list.
//
// A list is two short ends, which are in its head, and a [collection.Tree] between them. So most
// pushes and pops rewrite only the head. An end that is full goes into the tree as one block, and
// one that is empty takes a block back. An element of more than 512 bytes has rows of its own.
//
// # Stored format
//
// Numbers are varints unless they are called bytes.
//
//	body  = number of elements with rows of their own | left end | right end | tree
//	end   = number of elements | length | each element as a collection.Text, the outermost first
//	leaf  = blocks, of at most 4 KiB in all
//	block = number of elements, a byte | length | entries, from left to right
//
// The first byte of an entry says how it is made from "the last text" and "the last integer"
// of its block, which start as empty and 0:
//
//	0x00 + n, n < 128    the last text, with its final n bytes replaced by those that follow
//	0x80 + n, n < 64     the n bytes that follow
//	0xC0 + n, n < 32     the first n bytes of the last text; a length and that many bytes follow
//	0xE0 + n, n < 16     the last integer plus n, which is in zigzag form
//	0xF0 + n, n < 8      the same, with the difference in n+1 bytes that follow, the lowest first
//	0xF8                 as 0xC0, with n following first
//	0xF9                 a collection.Text with rows of its own
//	0xFA                 as 0xF8, but each of the final bytes stands for two lower-case hexadecimal digits
//	0xFB                 a UUID in lower case, whose 16 bytes follow
//
// An integer is an element in the shortest decimal form of an int64, and sums wrap around.
// Neither it nor an element with rows counts as a text.
package lists
