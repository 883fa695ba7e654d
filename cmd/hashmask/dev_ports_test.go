package main

import (
	"testing"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/node"
)

func TestDevGivesEachNodeTheNextPort(t *testing.T) {
	var ports devPorts
	flags := pflag.NewFlagSet("dev", pflag.ContinueOnError)
	ports.register(flags)
	require.NoError(t, flags.Parse([]string{"--listen-standalone", "127.0.0.1:6379", "--listen-nmdb", "[::1]:65533"}))
	require.NoError(t, ports.check(3))
	var config node.Config
	ports.apply(&config, 2)
	assert.Equal(t, node.Config{ListenStandalone: "127.0.0.1:6381", ListenNMDB: "[::1]:65535"}, config)
	assert.ErrorContains(t, ports.check(4), `--listen-nmdb is "[::1]:65533"`)
}
