// Package perform describes a request for package dispatch: how it is answered, and its work on the keys
// of one leaf, which runs in one step or as a job. It has that work for a command and for a transaction.
package perform
