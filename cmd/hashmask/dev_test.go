package main

import (
	"net"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/node"
)

func TestDevMovesTheStandalonePortIfItIsTaken(t *testing.T) {
	squatter, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer squatter.Close()
	taken := squatter.Addr().String()
	d := devCluster{standalone: []string{taken, "127.0.0.1:0"}, http: taken, anyHTTP: true}
	n, err := d.startFirst(node.Config{Listen: "127.0.0.1:0", Memory: true})
	require.NoError(t, err)
	defer n.Close()
	d.nodes = []*node.Node{n}
	require.Contains(t, d.describeURL(), "("+taken+" is taken):\n  redis://"+n.PortAddress(core.Standalone)+"/1\n")

	_, err = new(devCluster).startFirst(node.Config{Listen: "127.0.0.1:0", Memory: true, ListenStandalone: taken})
	require.ErrorContains(t, err, "--listen-standalone", "an address that was asked for does not give way")
}
