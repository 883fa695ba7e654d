//go:build linux

// Command chaos runs real nodes under real faults, and judges what their clients saw.
//
// It needs root, ip and nft. It runs itself again in a new network namespace
// that holds only a bridge, and hangs one more namespace on that for each host,
// so no packet can leave. The namespaces have no names: the kernel removes them
// with the last process, however the run ends.
//
// A run is a series of rounds. Each deals every kind of fault once, in an order
// and to victims that the seed chooses, while clients on every host work on
// fresh keys. Its history is then judged and forgotten, which bounds the memory
// of a long run. The seed repeats the schedule, but not the timing.
package main
