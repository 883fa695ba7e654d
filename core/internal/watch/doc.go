// Package watch tells whether keys have changed since a client began to watch them.
//
// A node has one [Registry], which counts the changes to each key that anyone
// watches, and a client has a [Set], which remembers the counts. Only a primary sees
// changes, so a watch is intact only while the key's bucket is served here under the
// reign in which it began.
package watch
