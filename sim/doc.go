// Package sim runs Hashmask's real nodes and clients in virtual time, on a
// virtual network with faults, and checks the cluster's promises.
//
// A [Scenario] decides a run completely. [Generate] makes one from a seed and
// [Parse] reads one from text. Its run has the same [Result] every time, on
// every platform. Runs share nothing, so any number may go on at once.
package sim
