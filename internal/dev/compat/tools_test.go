package compat

import (
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// aimed returns the command line of a tool for one node.
func aimed(t *testing.T, tool string, node *rig.Node, args ...string) []string {
	host, port, err := net.SplitHostPort(node.Address)
	require.NoError(t, err)
	return append([]string{tool, "-h", host, "-p", port}, args...)
}

func TestRedisCLI(t *testing.T) {
	cli := testenv.Program(t, "redis-cli")
	c := startCluster(t)
	reader := rigtest.Connect(t, c.Addresses()...)

	var keys []string
	var script strings.Builder
	for n := range 100 {
		keys = append(keys, fmt.Sprint("key", n))
		fmt.Fprintf(&script, "set key%d %d\n", n, n)
	}
	output := run(t, script.String(), aimed(t, cli, c.Nodes[0], "-c")...)
	require.Contains(t, output, "Redirected")
	require.Equal(t, len(keys), strings.Count(output, "OK\n"), output)
	require.Equal(t, "42\n", run(t, "", aimed(t, cli, c.Nodes[1], "-c", "-3", "get", "key42")...))

	var scanned []string
	for _, node := range c.Nodes {
		scanned = append(scanned, strings.Fields(run(t, "", aimed(t, cli, node, "--scan", "--pattern", "key*")...))...)
	}
	require.ElementsMatch(t, keys, scanned)

	output = run(t, "", cli, "--cluster", "check", c.Nodes[0].Address)
	assert.Contains(t, output, "[OK] 100 keys in 3 masters")
	assert.Contains(t, output, "[OK] All nodes agree about slots configuration")
	assert.Contains(t, output, "[OK] All 16384 slots covered")

	// A pipe follows no redirect, so it gets a key of its own node.
	const increments = 20000
	counter := strings.Fields(run(t, "", aimed(t, cli, c.Nodes[2], "--scan")...))[0]
	input := string(resp.AppendCommand(nil, "DEL", counter)) + strings.Repeat(string(resp.AppendCommand(nil, "INCR", counter)), increments)
	assert.Contains(t, run(t, input, aimed(t, cli, c.Nodes[2], "--pipe")...), fmt.Sprint("errors: 0, replies: ", increments+1))
	value, err := reader.Get(rigtest.Deadline(t), counter)
	require.NoError(t, err)
	assert.Equal(t, strconv.Itoa(increments), string(value))
}

func TestRedisBenchmark(t *testing.T) {
	benchmark := testenv.Program(t, "redis-benchmark")
	c := startCluster(t)
	tests := []string{"PING_INLINE", "PING_MBULK", "SET", "GET", "INCR", "HSET", "MSET"}
	output := run(t, "", aimed(t, benchmark, c.Nodes[0], "--cluster", "--csv", "-n", "2000", "-r", "1000", "-P", "4", "-t", strings.Join(tests, ","))...)
	assert.Contains(t, output, "Cluster has 3 master nodes")
	for _, test := range tests {
		assert.Regexp(t, `(?m)^"`+test+`[^"]*","[1-9i]`, output)
	}
	assert.NotRegexp(t, "(?i)error|warning", output)
}
