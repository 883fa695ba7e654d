// Package loadgen puts a load of reads and writes on a cluster, and measures it.
//
// In a closed loop each caller starts a request when its last has ended, which
// finds the most that the cluster can do but hides stalls: a caller that waits
// sends nothing. At a fixed rate every request has its time on a schedule, and its
// latency counts from then, however late it could be sent.
package loadgen
