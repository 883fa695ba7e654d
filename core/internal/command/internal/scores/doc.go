// Package scores has the sorted set, and the way that its scores are read and printed.
//
// # The stored format
//
// The body of a head is a [collection.Sorted], whose keys are a score followed by a member and whose
// values are empty. If bit 0 of the head's flags is set, a [hashtable.Table] follows, which maps each member
// to its score. A set has that index if its tree has rows, or if it has a member longer than
// [hashtable.InlineKey]. Such a member is stored once: the table's key is also the Tail in the tree.
//
// Scores are encoded so that their bytes sort as they do, and none is the start of another.
// A score that is not negative starts with n, which is twice its whole part, plus 1 if it has a fraction:
//
//	0x80 + n                        if n is below 96
//	0xE000 + n - 96, in two bytes   if n is below 6240
//	0xF6 + k, and n in k bytes      if the score is below 2^53, with the least k from 2 to 7
//	0xFE                            otherwise
//
// A string of bits follows if there is more to tell: those of the fraction if the whole part is
// not 0, and otherwise, as after 0xFE, those of the IEEE 754 double without its sign. Each byte has seven
// of them, and then a 1 unless all further ones are 0. All numbers are big-endian. A negative score
// is its magnitude with every bit inverted. Negative zero is stored as zero.
package scores
