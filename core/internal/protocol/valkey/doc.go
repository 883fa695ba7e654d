// Package valkey serves RESP2 and RESP3, on the cluster port and the standalone port.
//
// It parses a command and gives it to package dispatch, unless the command changes
// how the connection's later ones are served: MULTI and its kin, WAIT and RESET. One
// that may wait for a key goes to package blocking. A protocol error ends the connection,
// and a web request runs nothing.
package valkey
