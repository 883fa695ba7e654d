// Package glob matches the patterns of KEYS, SCAN and CONFIG GET. A match takes at
// most the product of the two lengths, and a pattern's length is bounded.
package glob
