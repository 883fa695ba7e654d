package site

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/web"
)

// tinySource stands in for the project, whose own build the browser's tests make.
func tinySource(word string) web.Files {
	return web.Files{
		"go.mod":                    []byte("module " + modulePath + "\n\ngo 1.26.0\n"),
		"cmd/hashmask-wasm/main.go": []byte("package main\n\nfunc main() { println(\"" + word + "\") }\n"),
	}
}

func TestAnInstalledVersionIsFetchedBuiltAndThenNeedsNoGo(t *testing.T) {
	const version = "v0.3.0"
	var archive bytes.Buffer
	packer, source := zip.NewWriter(&archive), tinySource("a")
	for name, content := range source {
		file, err := packer.Create(modulePath + "@" + version + "/" + name)
		require.NoError(t, err)
		_, err = file.Write(content)
		require.NoError(t, err)
	}
	require.NoError(t, packer.Close())
	proxy := t.TempDir()
	require.NoError(t, write(web.Files{
		version + ".zip": archive.Bytes(), version + ".mod": source["go.mod"], version + ".info": []byte(`{"Version":"` + version + `"}`),
	}, filepath.Join(proxy, modulePath, "@v")))
	for name, value := range map[string]string{
		"GOPROXY": "file://" + filepath.ToSlash(proxy), "GOSUMDB": "off", "GONOPROXY": "none", "GOMODCACHE": t.TempDir(), "GOFLAGS": "-modcacherw",
	} {
		t.Setenv(name, value)
	}

	b := &builder{release: version, cache: t.TempDir(), progress: io.Discard}
	built, err := b.simulator(t.Context())
	require.NoError(t, err)
	assert.Contains(t, string(built[supportFile]), "globalThis.Go")
	_, err = (&builder{release: "v0.4.0", progress: io.Discard}).simulator(t.Context())
	assert.ErrorContains(t, err, "cannot fetch the source of Hashmask v0.4.0")

	t.Setenv("PATH", "")
	cached, err := b.simulator(t.Context())
	require.NoError(t, err)
	assert.Equal(t, built, cached)
	require.NoError(t, os.Truncate(filepath.Join(b.cache, version, moduleFile), 1000))
	_, err = b.simulator(t.Context())
	assert.ErrorContains(t, err, "install Go", "a damaged cache is not used")
}

func TestAChangedCheckoutIsBuiltAgain(t *testing.T) {
	b := &builder{checkout: t.TempDir(), cache: t.TempDir(), progress: io.Discard}
	_, err := b.simulator(t.Context())
	assert.ErrorContains(t, err, "cannot be found")
	for _, word := range []string{"a", "b", "a"} {
		require.NoError(t, write(tinySource(word), b.checkout))
		_, err := b.simulator(t.Context())
		require.NoError(t, err)
	}
	builds, err := os.ReadDir(b.cache)
	require.NoError(t, err)
	assert.Len(t, builds, 2)
}

func TestAnExportOverwritesOnlyAnExport(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "lab")
	require.NoError(t, Export(web.Page(), dir))
	require.NoError(t, Export(web.Page(), dir))
	assert.FileExists(t, filepath.Join(dir, "js", "lab.js"))

	index := filepath.Join(dir, "index.html")
	require.NoError(t, os.WriteFile(index, []byte("mine"), 0o644))
	assert.ErrorContains(t, Export(web.Page(), dir), "holds other files")
	assert.Error(t, Export(web.Page(), index))
	kept, err := os.ReadFile(index)
	require.NoError(t, err)
	assert.Equal(t, "mine", string(kept))
}
