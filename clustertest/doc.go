// Package clustertest runs a whole Hashmask cluster inside a Go program, for
// tests and examples. The nodes are real, and talk over loopback.
//
//	cluster := clustertest.New(t, 3)
//	c := cluster.Client()
//
// To embed one member of a cluster in a service, use package node.
package clustertest
