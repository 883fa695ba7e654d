//go:build distcheck

package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"debug/elf"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const module = "github.com/hashmask-kv/hashmask"

func run(t *testing.T, argv ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), argv[0], argv[1:]...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	require.NoError(t, err, "%v printed:\n%s%s", argv, output, &stderr)
	return strings.TrimSpace(string(output))
}

// serve starts a program, waits for it to pass a check, and stops it at the end of the test.
func serve(t *testing.T, check func(context.Context, *rig.Process) error, argv ...string) {
	t.Helper()
	p, err := rig.Start(argv...)
	require.NoError(t, err)
	t.Cleanup(p.Kill)
	// A lab that is not embedded is compiled first.
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	defer cancel()
	err = rig.Poll(ctx, 100*time.Millisecond, func() error {
		if !p.Running() {
			cancel()
		}
		return check(ctx, p)
	})
	require.NoError(t, err, "%v printed:\n%s", p, p.Output())
}

func startDev(t *testing.T, program ...string) (address string) {
	port, err := rig.FreePorts(3)
	require.NoError(t, err)
	address = rig.Loopback(port)
	serve(t, func(ctx context.Context, _ *rig.Process) error {
		return exec.CommandContext(ctx, program[0], slices.Concat(program[1:], []string{"status", "--addr", address, "--nodes", "3"})...).Run()
	}, slices.Concat(program, []string{"dev", "--port", fmt.Sprint(port), "--http", rig.Loopback(0)})...)
	return address
}

// tryOut does what a new user does first, in an empty directory.
func tryOut(t *testing.T, program ...string) {
	t.Chdir(t.TempDir())
	with := func(args ...string) []string { return slices.Concat(program, args) }
	address := startDev(t, program...)
	run(t, with("set", "greeting", "hello", "--addr", address)...)
	assert.Equal(t, "hello", run(t, with("get", "greeting", "--addr", address)...))
	assert.Contains(t, run(t, with("sim", "--seed", "1", "--json")...), `"seed":1`)

	port, err := rig.FreePorts(1)
	require.NoError(t, err)
	lab := "http://" + rig.Loopback(port)
	serve(t, func(ctx context.Context, _ *rig.Process) error {
		_, err := rig.Fetch(ctx, http.DefaultClient, lab)
		return err
	}, with("lab", "--http", rig.Loopback(port))...)
	simulator, err := rig.Fetch(t.Context(), http.DefaultClient, lab+"/hashmask.wasm.gz")
	require.NoError(t, err)
	unpacker, err := gzip.NewReader(strings.NewReader(simulator))
	require.NoError(t, err)
	unpacked, err := io.ReadAll(unpacker)
	require.NoError(t, err)
	assert.True(t, bytes.HasPrefix(unpacked, []byte("\x00asm")), "the lab serves no WebAssembly")
}

func TestTheArchiveRunsWithoutGo(t *testing.T) {
	t.Chdir("../../../dist")
	run(t, "shasum", "-a", "256", "-c", "SHA256SUMS")
	sums, err := os.ReadFile("SHA256SUMS")
	require.NoError(t, err)
	names, suffix := strings.Fields(string(sums)), "-"+runtime.GOOS+"-"+runtime.GOARCH+".tar.gz"
	i := slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(name, suffix) })
	require.NotEqual(t, -1, i, "no archive is for this machine")
	unpacked := t.TempDir()
	run(t, "tar", "-xzf", names[i], "--strip-components", "1", "-C", unpacked)

	program := filepath.Join(unpacked, "hashmask")
	assert.Equal(t, strings.TrimSuffix(names[i], suffix), strings.Replace(run(t, program, "--version"), " ", "-", 1))
	assert.FileExists(t, filepath.Join(unpacked, "README.md"))
	assert.FileExists(t, filepath.Join(unpacked, "LICENSE"))
	if runtime.GOOS == "linux" {
		assert.FileExists(t, filepath.Join(unpacked, "hashmask.service"))
		executable, err := elf.Open(program)
		require.NoError(t, err)
		defer executable.Close()
		assert.Nil(t, executable.Section(".interp"), "the program is not static")
	}
	tryOut(t, "env", "-i", program)
}

// publish clones the last commit. It returns the start of a command line under
// which the go command takes that clone for the module's home, and keeps what it
// fetches apart from the user's own modules.
func publish(t *testing.T) (env []string, commit string) {
	clone := filepath.Join(t.TempDir(), "hashmask.git")
	run(t, "git", "clone", "--quiet", "--bare", "--single-branch", "../../..", clone)
	return []string{
		"env", "GOPRIVATE=" + module, "GONOSUMDB=" + module, "GOMODCACHE=" + t.TempDir(),
		"GOPROXY=file://" + run(t, "go", "env", "GOMODCACHE") + "/cache/download," + run(t, "go", "env", "GOPROXY"),
		"XDG_CACHE_HOME=" + t.TempDir(), "GOCACHE=" + run(t, "go", "env", "GOCACHE"),
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + clone + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		// With the flags of a release, the dependencies are not compiled again.
		"GOFLAGS=-trimpath -modcacherw", "CGO_ENABLED=0",
	}, run(t, "git", "-C", clone, "rev-parse", "HEAD")
}

const importer = `package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/hashmask-kv/hashmask/client"
)

func main() {
	c, err := client.Connect(context.Background(), client.Options{Addresses: os.Args[1:]})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	fmt.Println(c.Increment(context.Background(), "visits", 41))
}
`

func TestFromGit(t *testing.T) {
	env, commit := publish(t)
	with := func(args ...string) []string { return slices.Concat(env, args) }
	bin := t.TempDir()
	program := filepath.Join(bin, "hashmask")
	t.Chdir(t.TempDir())
	run(t, with("GOBIN="+bin, "go", "install", module+"/cmd/hashmask@"+commit)...)

	t.Run("go install", func(t *testing.T) {
		assert.Regexp(t, `^hashmask v\d`, run(t, program, "--version"))
		tryOut(t, with(program)...)
	})
	t.Run("another module imports the client", func(t *testing.T) {
		require.NoError(t, os.WriteFile("main.go", []byte(importer), 0o600))
		run(t, with("go", "mod", "init", "example.com/importer")...)
		run(t, with("go", "get", module+"/client@"+commit)...)
		assert.Equal(t, "41 <nil>", run(t, with("go", "run", ".", startDev(t, program))...))
		packages := run(t, with("go", "list", "-deps", ".")...)
		require.Contains(t, packages, module+"/core/routing")
		for _, heavy := range []string{"pebble", "raft", "prometheus"} {
			assert.NotContains(t, packages+run(t, "cat", "go.mod"), heavy)
		}
	})
}
