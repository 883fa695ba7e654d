// Package council agrees on the cluster map. It runs etcd/raft on the voters,
// routes every node's proposals to the leader, and does the leader's duties:
// judging health, choosing voters and running the planner.
//
// Raft carries only changes to the map, never data. Members without a vote are
// not in the Raft group: they get committed maps from the mesh.
package council
