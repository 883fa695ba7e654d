// Package connection has the commands by which a client logs in, sets up its
// connection and asks about others. None of them touches a key.
package connection
