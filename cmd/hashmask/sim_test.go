package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func runSim(input string, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	root := newRootCommand()
	root.SetArgs(append([]string{"sim"}, args...))
	root.SetIn(strings.NewReader(input))
	root.SetOut(&out)
	root.SetErr(&errs)
	code = reportExit(&errs, root.Execute())
	return code, out.String(), errs.String()
}

func TestSimPrintsTheSameObjectsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	code, one, _ := runSim("", "--seed", "7", "--seeds", "6", "--json")
	require.Zero(t, code)
	runtime.GOMAXPROCS(4)
	_, four, _ := runSim("", "--seed", "7", "--seeds", "6", "--json")
	assert.Equal(t, one, four)

	lines := strings.Split(strings.TrimSpace(one), "\n")
	require.Len(t, lines, 6)
	for i, line := range lines {
		var object map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &object))
		assert.EqualValues(t, 7+i, object["seed"])
		assert.Equal(t, true, object["ok"])
		assert.Len(t, object["trace"], 16)
		assert.Positive(t, object["simulated_seconds"])
		assert.Positive(t, object["operations"])
		assert.IsType(t, map[string]any{}, object["faults"])
	}
}

func TestSimReplaysWhatItPrints(t *testing.T) {
	_, text, _ := runSim("", "--seed", "7", "--print")
	_, direct, _ := runSim("", "--seed", "7", "--json")
	code, replayed, log := runSim(text, "--scenario", "-", "--json", "--log")
	assert.Zero(t, code)
	assert.Equal(t, direct, replayed)
	assert.Contains(t, log, "the faults end")
}

func TestSimShrinksAndSavesAViolation(t *testing.T) {
	const failing = "at 0.5s vanish c1\nat 1s drift primary by -80%\nat 1s isolate primary for 4s"
	dir := t.TempDir()
	code, out, text := runSim(failing, "--scenario", "-", "--seeds", "50", "--fail-fast", "--json", "--out", dir)
	assert.Equal(t, 1, code)
	assert.Equal(t, 1, strings.Count(out, "\n"))
	assert.Contains(t, out, `"ok":false`)
	assert.Contains(t, out, `"violation":{"kind":"two-primaries","message":`)
	assert.Contains(t, text, "replay: hashmask sim --seed 1 --scenario -")

	saved, _ := filepath.Glob(filepath.Join(dir, "*"))
	require.Len(t, saved, 2)
	page, err := os.ReadFile(saved[0])
	require.NoError(t, err)
	assert.Contains(t, string(page), "<html")
	code, out, _ = runSim("", "--scenario", saved[1], "--no-shrink", "--out", dir)
	assert.Equal(t, 1, code)
	assert.NotContains(t, out, "vanish")
}

func TestSimStopsAfterItsDuration(t *testing.T) {
	code, out, _ := runSim("", "--duration", "1ns")
	assert.Zero(t, code)
	assert.Contains(t, out, "1 seed, 0 failed")
}

func TestSimNamesBadInput(t *testing.T) {
	for args, cause := range map[string]string{
		"--seeds 0":                             "at least 1",
		"--seed 18446744073709551615 --seeds 2": "past the largest seed",
		"--seed -1":                             "--seed",
		"--duration -1s":                        "must be positive",
		"--simulate 48h":                        "--simulate is 48h",
		"--log --seeds 2":                       "one run",
		"--scenario no-such-file":               "no-such-file",
		"--scenario -":                          `standard input: line 2: "n9x" does not fit`,
	} {
		code, out, message := runSim("nodes 3\nat 1s crash n9x", strings.Fields(args)...)
		assert.Equal(t, 2, code, args)
		assert.Empty(t, out, args)
		assert.Contains(t, message, cause, args)
	}
}
