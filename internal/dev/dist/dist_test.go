package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

func TestTarUnpacksAnArchive(t *testing.T) {
	packed, err := archive("top", []file{{"docs/a.md", 0o644, []byte("page")}, {"hashmask", 0o755, []byte("program")}})
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("a.tar.gz", packed, 0o600))
	require.NoError(t, exec.Command(testenv.Program(t, "tar"), "-xzf", "a.tar.gz").Run())
	page, err := os.ReadFile("top/docs/a.md")
	require.NoError(t, err)
	assert.Equal(t, "page", string(page))
	program, err := os.Stat("top/hashmask")
	require.NoError(t, err)
	assert.NotZero(t, program.Mode()&0o100)
	assert.Equal(t, 2000, program.ModTime().UTC().Year())
}

func TestAnOddVersionIsRefused(t *testing.T) {
	out := filepath.Join(t.TempDir(), "dist")
	for _, version := range []string{"", "../v1", "v1 -X main.other=1", "-v1"} {
		assert.ErrorContains(t, release{version: version, out: out}.write(nil), "must be like v1.2.3")
	}
	assert.NoDirExists(t, out)
}
