// Package archive is what nodes and clients share in a backup or a restore: the
// encoding of a change, and the messages that carry changes.
//
// Backup files hold changes in this encoding, so it is fixed for a [Version] and
// owes nothing to the protocol between peers.
package archive
