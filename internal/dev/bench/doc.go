// Command bench measures the hashmask program on loopback, each figure beside a
// yardstick from the same run. "make bench" builds the program and runs it, from
// the root of the repository.
//
//	bench [-rounds 5] [-scale 1] [-out docs] [-profile DIR] [PART | PART/ROW ...]
//
// With no part named it runs all but steady; -h lists them. Each part's rows are
// merged into performance.json, from which the table in performance.md and
// images/performance.svg are drawn, so one part can be measured again by itself.
// A run at another scale, or of fewer than five rounds, is recorded only if -out
// is given. Data directories are made under TMPDIR, which must be on a real disk
// for the figures about disks to mean anything.
//
// # Throughput
//
// The load is redis-benchmark with 50 connections and 64-byte values, on a million
// keys that are all written first. The sides take turns, and neither always goes
// first. A turn is sized to last 1.75 s, and starts once the machine is idle, so
// that what one side does in the background is not charged to the other. A single
// server is pinned to one core and the load to another; clusters are not pinned.
//
// With --cluster, redis-benchmark 7.0 gives all keys for one node the same hash tag,
// so each side keeps the million keys in three slots. It runs with one thread, since
// with more it notices the end of a run only every 250 ms.
//
// # Partitions
//
// SIGSTOP stands in for a partition: the node falls silent to peers and clients, and
// its connections stay open. Unlike a node that is cut off, it does not run meanwhile.
package main
