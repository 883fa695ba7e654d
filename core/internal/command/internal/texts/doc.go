// Package texts opens a key's string, whichever of its two kinds it is.
//
// A store.String is its bytes. One of more than [PlainLimit] bytes becomes a store.PagedString,
// whose format package paged describes, when a part of it is changed. So a paged string is always
// longer than that, and is never an integer.
package texts
