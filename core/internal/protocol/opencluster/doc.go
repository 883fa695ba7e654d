// Package opencluster serves OpenCluster's frames, in the 64-bit dialect of the
// cluster port and in the 32-bit one: the published commands on hashed items, and
// Hashmask's own, which carry Valkey commands, locks, the map and backups.
//
// Every request gets one reply, with its ID. A bad frame that is whole is rejected,
// and the connection goes on. Many callers may share a connection, so no frame
// leaves anything on it but a subscription to the map, and the waiters of blocking commands.
package opencluster
