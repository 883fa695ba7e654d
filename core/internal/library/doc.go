// Package library is the scripts that a node knows, and its search for those that it does not.
//
// A pool's connections end on different nodes, and a script runs at its keys' primary. So a node
// asks all members that are up about a digest before it says NOSCRIPT. A digest names its text,
// so it does not matter whose copy comes, or how old that is. Nothing here is replicated or
// stored: a client has to be ready for NOSCRIPT, as it has with any Redis.
package library
