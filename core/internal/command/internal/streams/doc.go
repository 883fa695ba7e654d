// Package streams is the stored form of a stream and its consumer groups.
//
// Entries are kept in nodes that end where Redis's do, after 100 entries or about 4 KiB, since
// approximate trimming removes whole nodes. Each full node is a leaf of a collection.Tree, under its
// base as 16 big-endian bytes. The node that is being filled is open: its newest entries are
// in the head, as the tail, and move from there in bulk to a row of their own, the spill.
// Entries that leave the front of the first row are only skipped, so trimming seldom rewrites one.
//
// Numbers are varints, and an ID is two of them. The formats are:
//
//	body     last ID | greatest deleted ID | entries ever added | stored entries | leaves | entries skipped |
//	         bytes skipped | tree | slots of the open node | the open node, unless that was 0 |
//	         numbers given to groups and consumers | the four maps, unless that was 0
//	open     live entries | those of them in the tail | the spill's row, or 0 | header | length | tail
//	leaf     header | entries
//	header   base ID | newest ID, with its time less the base's | slots | its length in Redis |
//	         number of names | length | names, as values
//	entry    a byte with the form in its low 2 bits and the sequence, up to 63, above | the rest of
//	         the sequence, if that was 63 | time less the base's | contents
//	contents form 0: a value for each of the header's names
//	         form 1: number of fields | names and values in turn
//	         form 2: number of fields | a collection.Text of names and values in turn
//	value    a byte: below 200, the length of the string that follows; 200, a varint has that length;
//	         201 to 208, a zigzag integer of 1 to 8 little-endian bytes follows; from 209, an integer from 0 on
//
// An entry's sequence counts from the base's if their times are equal. The maps are collection.Sorted:
//
//	groups     name                  -> number | last ID delivered | entries read, plus 1
//	consumers  group | name          -> number | time last seen
//	pending    group | ID            -> consumer | time of delivery | deliveries
//	owned      group | consumer      -> length | the start of its name | a Text of the rest
//	           group | consumer | ID -> nothing
//
// There a group or a consumer is its number, each half of an ID in a key is a length and
// that many big-endian bytes, and times are Unix milliseconds.
package streams
