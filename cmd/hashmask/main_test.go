package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/node"
)

func TestErrorsBecomeExitCodes(t *testing.T) {
	for _, c := range []struct {
		err     error
		code    int
		printed string
	}{
		{nil, 0, ""},
		{errors.New("bad flag"), 2, "hashmask: bad flag\n"},
		{exitError{code: 1}, 1, ""},
		{&exitError{3, errors.New("undecided")}, 3, "hashmask: undecided\n"},
		{fmt.Errorf("seed 7: %w", exitError{1, errors.New("lost")}), 1, "hashmask: seed 7: lost\n"},
	} {
		var stderr strings.Builder
		assert.Equal(t, c.code, reportExit(&stderr, c.err))
		assert.Equal(t, c.printed, stderr.String())
	}
}

func executeRoot(args ...string) (string, error) {
	var stdout strings.Builder
	root := newRootCommand()
	root.SetOut(&stdout)
	root.SetErr(io.Discard)
	root.SetArgs(args)
	err := root.Execute()
	return stdout.String(), err
}

func TestVersionIsPrinted(t *testing.T) {
	printed, err := executeRoot("--version")
	require.NoError(t, err)
	assert.Equal(t, "hashmask "+buildVersion()+"\n", printed)
}

func TestTheEnvironmentFillsInWhatTheCommandLineLeaves(t *testing.T) {
	t.Setenv("HASHMASK_MEMORY", "TRUE")
	t.Setenv("HASHMASK_REPAIR_AFTER", "1m\r")
	t.Setenv("HASHMASK_JOIN", "127.0.0.1:1, 127.0.0.1:2")
	t.Setenv("HASHMASK_ZONE", "overruled")
	t.Setenv("HASHMASK_COPIES", "")
	var given nodeFlags
	flags := pflag.NewFlagSet("node", pflag.ContinueOnError)
	given.register(flags)
	require.NoError(t, flags.Parse([]string{"--zone", "east"}))
	require.NoError(t, bindEnvironment(flags))
	config, err := given.resolve(flags, io.Discard)
	require.NoError(t, err)
	config.Logger = nil
	assert.Equal(t, node.Config{
		Listen: node.DefaultListen, Join: []string{"127.0.0.1:1", "127.0.0.1:2"},
		Memory: true, Zone: "east", RepairAfter: time.Minute,
	}, config)
}

func TestABadVariableIsNamed(t *testing.T) {
	t.Setenv("HASHMASK_MIN_COPIES", "two")
	_, err := executeRoot("node")
	assert.ErrorContains(t, err, "HASHMASK_MIN_COPIES")
}

func TestNodeAndDevRefuseBadFlags(t *testing.T) {
	for line, want := range map[string]string{
		"node --memory --data d": "give only one",
		"node --data=":           "--data",
		"node --max-memory lots": "--max-memory",
		"node --eviction random": "--eviction",
		"node --copies 0":        "--copies",
		"node --lease 0s":        "--lease",
		"node --log-level loud":  "--log-level",
		"node --log-format xml":  "--log-format",
		"node --colour":          "hashmask node --help",
		"dev --nodes 0":          "--nodes",
		"dev --port 65535":       "--port",
		"dev --copies 0":         "--copies",
	} {
		_, err := executeRoot(strings.Fields(line)...)
		assert.ErrorContains(t, err, want, line)
	}
}
