package main

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/node"
)

// startSettledNodes starts a cluster, and waits for it as a script would.
func startSettledNodes(t *testing.T, size int) (nodes []*node.Node) {
	config := node.Config{Listen: "127.0.0.1:0", Memory: true}
	for range size {
		n, err := node.Start(config)
		require.NoError(t, err)
		t.Cleanup(n.Close)
		nodes = append(nodes, n)
		config.Join = []string{nodes[0].Address()}
	}
	runAgainst(t, nodes[0].Address(), "status", "--wait", "30s", "--nodes", strconv.Itoa(size)).requireSuccess(t, "is settled")
	return nodes
}

func TestGetSetAndDel(t *testing.T) {
	t.Parallel()
	nodes := startSettledNodes(t, 3)
	first, last := nodes[0].Address(), vacantAddress(t)+","+nodes[2].Address()
	require.Equal(t, commandRun{1, "", "hashmask: key not found: \"k\"\n"}, runAgainst(t, first, "get", "k"))
	require.Equal(t, commandRun{stdout: "OK\n"}, runAgainst(t, first, "set", "--", "k", "-a\x1b\xff"))
	require.Equal(t, commandRun{stdout: "-a\x1b\xff\n"}, runAgainst(t, last, "get", "k"))
	require.Equal(t, commandRun{stdout: "1\n"}, runAgainst(t, last, "del", "k"))
	require.Equal(t, commandRun{stdout: "0\n"}, runAgainst(t, first, "del", "k"))

	runAgainst(t, first, "set", "k", "v", "--ttl", "0s").requireFailure(t, 2, "the lifetime is 0s")
	runAgainst(t, first, "set", "k", "v", "--ttl", "20ms").requireSuccess(t, "OK")
	require.Eventually(t, func() bool { return runAgainst(t, first, "get", "k").code == 1 }, 30*time.Second, 10*time.Millisecond)
}

func TestAKeyOutlastsASplitAndALeave(t *testing.T) {
	t.Parallel()
	nodes := startSettledNodes(t, 3)
	leaver, stayer := nodes[0].Address(), nodes[1].Address()
	runAgainst(t, leaver, "set", "k", "v").requireSuccess(t, "OK")
	runAgainst(t, leaver, "leave", "nobody").requireFailure(t, 2, "nobody")
	runAgainst(t, leaver, "leave", leaver, "--wait", "30s").requireSuccess(t, "safe to stop")
	nodes[0].Close()
	runAgainst(t, stayer, "split", "--wait", "30s").requireSuccess(t, "0xFF: 256 buckets")
	runAgainst(t, stayer, "status", "--wait", "30s", "--nodes", "2").requireSuccess(t, "256 buckets")
	runAgainst(t, stayer, "locate", "k").requireSuccess(t, stayer)
	runAgainst(t, stayer, "get", "k").requireSuccess(t, "v\n")
}

func TestRecoverRevivesTheLastNode(t *testing.T) {
	t.Parallel()
	nodes := startSettledNodes(t, 3)
	survivor := nodes[2].Address()
	runAgainst(t, survivor, "status", "--wait", "30s", "--nodes", "3").requireSuccess(t, "is settled")
	runAgainst(t, survivor, "recover", "--wait", "30s").requireSuccess(t, "Nothing to recover")
	nodes[0].Close()
	nodes[1].Close()
	require.Eventually(t, func() bool { return runAgainst(t, survivor, "recover", "--wait", "30s").code == 1 }, 30*time.Second, adminInterval)
	run := runAgainst(t, survivor, "recover", "--accept-data-loss", "--wait", "30s")
	run.requireSuccess(t, "Recovered.")
	require.Contains(t, run.stdout, nodes[0].Address())
	runAgainst(t, survivor, "set", "k", "v", "--timeout", "30s").requireSuccess(t, "OK")
}
