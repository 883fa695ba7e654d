// Package hashes keeps a hash in a collection of kind store.Map, and hides from commands that
// it may still be a store.Hash, as all are at cluster version 1. The body of a Map is
//
//	a hashtable.Table | the last ordinal plus 1, or 0 | lifetimes, if the head has a shift
//
// The table maps each field to
//
//	ordinal<<3 + 4 if it has a deadline + form, as a varint | the deadline | the value
//
// where form 0 is the value's bytes, 1 a signed varint, and 2 a collection.Text in rows. Ordinals give the
// order of insertion. They are 0 once the hash has had more than 512 fields, or a string of more than 64 bytes.
//
// The lifetimes are
//
//	a collection.Sorted | horizon | soonest | end | the key's own deadline
//
// The keys of the Sorted are a deadline and then the field, as the table's Text. Each deadline is eight
// bytes, big-endian: the reading less the head's shift, with its top bit flipped, or 0 for none.
//
// A field is expired once its deadline is not after the horizon. A command that finds the soonest deadline
// due moves the horizon up to the present, and deletes a few of the expired fields. That is a change, which its
// reply waits for, so a slower clock brings no field back; and it is short, however many fall due together.
//
// The end is the last deadline, if every field has one. The item's deadline is the earlier of the end and the
// key's own, so the key expires with its last field as any other key does.
package hashes
