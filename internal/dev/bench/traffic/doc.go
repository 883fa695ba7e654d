// Package traffic sends GET and SET to any server or cluster that speaks Valkey's protocol,
// with keys in all slots, which redis-benchmark cannot do.
//
// It shares the cores with what it measures, so it does little for a request: keys are drawn
// and routed beforehand, from a fixed seed, and a reply is only compared with the one expected.
// Any other reply, such as a redirection or a missing key, ends the load with an error.
package traffic
