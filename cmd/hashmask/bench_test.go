package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/internal/loadgen"
)

func runBench(t *testing.T, address, flags string) commandRun {
	var stdout, stderr strings.Builder
	cmd := newBenchCommand()
	cmd.SilenceUsage, cmd.SilenceErrors = true, true
	cmd.SetArgs(append([]string{"--addr", address}, strings.Fields(flags)...))
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	code := reportExit(&stderr, cmd.ExecuteContext(t.Context()))
	return commandRun{code, stdout.String(), stderr.String()}
}

func TestBenchKeepsToItsOwnKeys(t *testing.T) {
	cluster := clustertest.New(t, 1)
	c, address := cluster.Client(), cluster.Addresses()[0]
	keys := func() []string {
		names, err := c.DoOn(t.Context(), address, "KEYS", "*").Strings()
		require.NoError(t, err)
		return names
	}
	require.NoError(t, c.Set(t.Context(), "hashmask-bench:mine", []byte("kept")))

	run := runBench(t, address, "--preload --keys 30 --value-size 7 --rate 500 --duration 100ms --distribution zipf --durability async --json")
	run.requireSuccess(t, `"zipf_exponent":1.1`)
	var report loadgen.Report
	require.NoError(t, json.Unmarshal([]byte(run.stdout), &report))
	assert.EqualValues(t, 50, report.Reads.Requests+report.Writes.Requests)
	assert.Zero(t, report.Misses)
	assert.Len(t, keys(), 31)
	value, err := c.Get(t.Context(), "hashmask-bench:000000000029")
	require.NoError(t, err)
	assert.Len(t, value, 7)

	runBench(t, address, "--keys 30 --duration 50ms --clean").requireSuccess(t, "P99.9 MS")
	assert.Equal(t, []string{"hashmask-bench:mine"}, keys())

	require.NoError(t, c.Do(t.Context(), "HSET", "h:000000000000", "field", "value").Err())
	run = runBench(t, address, "--prefix h: --keys 1 --reads 100 --rate 100 --duration 50ms")
	run.requireFailure(t, 1, "5 of 5 requests failed")
	assert.Contains(t, run.stdout, "WRONGTYPE  5")
}

func TestBenchRefusesBadFlags(t *testing.T) {
	address := vacantAddress(t)
	for _, flags := range []string{
		"--prefix=", "--keys=0", "--reads=101", "--reads=NaN", "--value-size=-1", "--concurrency=0", "--rate=-1", "--duration=0s",
		"--distribution=normal", "--zipf-exponent=2", "--zipf-exponent=1 --distribution=zipf",
	} {
		name, _, _ := strings.Cut(flags, "=")
		runBench(t, address, flags).requireFailure(t, 2, name)
	}
}
