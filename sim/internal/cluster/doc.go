// Package cluster runs one scenario: real nodes and clients in a virtual world,
// with its faults, an operator, and the checks.
//
// A run forms the first nodes into a cluster, plays the actions, heals, waits
// for the cluster to settle, and judges what the clients saw. It ends at the
// first violation.
package cluster
