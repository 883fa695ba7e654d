// Command bench measures the hashmask program on loopback, each figure beside a
// yardstick from the same run. "make bench" builds the program and runs it.
//
//	bench [-hashmask bin/hashmask] [-rounds 5] [-scale 1] [throughput] [failover] [move] [handover] [cold]
//
// With no part named it runs them all. Throughput and move need redis-server, and
// throughput needs redis-benchmark too.
package main
