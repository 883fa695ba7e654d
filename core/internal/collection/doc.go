// Package collection has the structures that lists, sets, sorted sets, hashes, streams and
// paged strings are made of. It knows nothing of commands, and replication nothing of it.
//
// A collection is a head, which is the value under its key, and numbered rows. Each structure
// stays inside the head while it is small, and a collection with no row is packed. A row is a
// bucket of a hashtable.Table, a node or a leaf of a [Tree], or a part of a long [Text]. It is small, and
// is replaced whole. So a copy needs no old state to apply a change, and a cache may shed any row.
//
// A command works on a [Draft], which keeps its changes private. So it need not know
// its cost beforehand: if it meets a row that is on the disk, or has had its turn, it is
// unwound with nothing changed, and starts again as a job.
//
// Every slice that a structure returns is read-only, and valid until the request ends.
package collection
