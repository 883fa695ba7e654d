// Package relay is the primary's end of a link from package forward. It runs what
// another node, or this one, forwards for its clients.
//
// Many clients share the link, so a message that would have to wait is declined
// instead, and a reply is small unless its message says otherwise. A message runs
// only if the one that it names has. The keys that each client watches are kept
// here, and a transaction fails if any of its client's WATCH commands was missed.
package relay
