// Package cluster has CLUSTER and its subcommands, which show the map as Valkey's
// clients expect it: primaries with ranges of slots, and no replicas.
package cluster
