//go:build !js && !wasip1

package main_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/sim"
)

func output(t *testing.T, cmd *exec.Cmd) string {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	return strings.TrimSpace(string(out))
}

func TestWebAssemblyGivesTheSameRuns(t *testing.T) {
	if _, err := exec.LookPath("node"); err != nil {
		require.NotEqual(t, "true", os.Getenv("CI"), "Node.js is not installed")
		t.Skip("Node.js is not installed")
	}
	module := filepath.Join(t.TempDir(), "hashmask.wasm")
	build := exec.Command("go", "build", "-o", module, ".")
	build.Env = append(os.Environ(), "GOOS=js", "GOARCH=wasm")
	output(t, build)
	support := filepath.Join(output(t, exec.Command("go", "env", "GOROOT")), "lib", "wasm", "wasm_exec.js")

	args, want := []string{"testdata/run.js", support, module}, []string{}
	for _, seed := range []uint64{1, 2, 3, 4, 5, 6, 7, 8, 9, 1<<64 - 1} {
		result, err := json.Marshal(sim.Generate(seed, 0).Start(sim.Options{}).Finish())
		require.NoError(t, err)
		args, want = append(args, strconv.FormatUint(seed, 10)), append(want, string(result))
	}
	args, want = append(args, "x"), append(want, `{"error":"the function takes one string"}`)
	assert.Equal(t, want, strings.Split(output(t, exec.Command("node", args...)), "\n"))
}
