// Package meta keeps the items in store.Meta: the [Ledger], by which a client's write
// is applied exactly once, and the [Locks].
//
// Both are changed in the Tx of the request that they are about, so every copy, move
// and disk has the request's effect and its record, or neither. Neither trusts a
// time from an earlier reign, since the bucket's clock may have leapt.
package meta
