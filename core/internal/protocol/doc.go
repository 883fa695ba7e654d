// Package protocol puts a node's listeners together: it gives each new connection a
// session, and the protocol of its port. The protocols are in the packages below it,
// each a type that implements session.Protocol.
//
// A request goes one way:
//
//	session    takes the bytes, if admission allows it
//	protocol   parses them, and words the refusals
//	dispatch   decides where the command runs, and opens its leaf
//	command    runs it on the keyspace
//	session    holds the reply until its ticket is acknowledged
package protocol
