package lint

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const raft = "go.etcd.io/raft/v3"

// dependencies lists the packages in some folders, and all that they import, directly or not.
func dependencies(t *testing.T, folders ...string) []string {
	list := exec.Command("go", "list", "-deps", "-f", "{{.ImportPath}} {{.Dir}}")
	for _, folder := range folders {
		list.Args = append(list.Args, "./"+folder)
	}
	list.Dir, list.Stderr = root, os.Stderr
	output, err := list.Output()
	require.NoError(t, err)
	var packages []string
	for line := range strings.Lines(string(output)) {
		name, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		packages = append(packages, name)
		if strings.HasPrefix(name, module) {
			// The test cache notices only the files that the test itself looks at.
			_, err := os.ReadDir(dir)
			require.NoError(t, err)
		}
	}
	return packages
}

func TestLayers(t *testing.T) {
	require.True(t, slices.Contains(dependencies(t, "node"), raft), "the check below would see nothing")
	for folder, forbidden := range map[string][]string{
		"client":          {raft, module + "/core", module + "/node"},
		"core/routing":    {raft, module + "/core"},
		"transport":       {raft, module + "/core", module + "/core/wire/opencluster", module + "/core/wire/resp"},
		"sim":             {module + "/transport", module + "/node", module + "/client"},
		"linearizability": {raft, module + "/core"},
	} {
		t.Run(folder, func(t *testing.T) {
			all := dependencies(t, folder)
			for _, name := range forbidden {
				assert.False(t, slices.Contains(all, name), "%s depends on %s", folder, name)
			}
		})
	}
}

// isPublic reports whether a package is a program of the product, or one that others may import.
func isPublic(name string) bool { return !strings.Contains(name+"/", "/internal/") }

func TestInternalHoldsWhatTheProductLinksAndDevTheRest(t *testing.T) {
	const internal, dev = module + "/internal/", module + "/internal/dev/"
	var ours, public []string
	for _, name := range dependencies(t, "...") {
		if folder, found := strings.CutPrefix(name, module+"/"); found {
			if ours = append(ours, name); isPublic(name) {
				public = append(public, folder)
			}
		}
	}
	require.Contains(t, public, "cmd/hashmask")
	require.Contains(t, ours, dev+"rig")
	linked := dependencies(t, public...)
	for _, name := range ours {
		switch {
		case strings.HasPrefix(name, dev):
			assert.False(t, slices.Contains(linked, name), "the product links %s, which is only for developing it", name)
		case strings.HasPrefix(name, internal):
			assert.True(t, slices.Contains(linked, name), "the product does not link %s: move it to internal/dev", name)
		}
	}
}
