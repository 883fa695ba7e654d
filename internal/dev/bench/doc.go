// Command bench measures the hashmask program on loopback, each figure beside a
// yardstick from the same run. "make bench" builds the program and runs it, from
// the root of the repository.
//
//	bench [-rounds 5] [-scale 1] [-out docs] [-profile DIR] [PART | PART/ROW ...]
//
// With no part named it runs all but steady and slot-10; -h lists them. Each part's rows are
// merged into performance.json, from which the tables in performance.md and
// images/performance.svg are drawn, so one part can be measured again by itself.
// A run at another scale, or of fewer than five rounds, is recorded only if -out
// is given. Data directories are made under TMPDIR, which must be on a real disk
// for the figures about disks to mean anything.
//
// # Throughput
//
// docs/performance.md gives the method. The load is redis-benchmark, or package traffic
// where that falls short. The sides take turns, and neither always goes first.
//
// With --cluster, redis-benchmark 7.0 gives all keys for one node the same hash tag,
// so each side keeps the million keys in three slots. It runs with one thread, since
// with more it notices the end of a run only every 250 ms. With --tls it times its handshakes too.
//
// # Partitions
//
// SIGSTOP stands in for a partition: the node falls silent to peers and clients, and
// its connections stay open. Unlike a node that is cut off, it does not run meanwhile.
package main
