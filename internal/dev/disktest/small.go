package disktest

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Small is a real file system that is soon full.
type Small struct{ Path string }

// MountSmall mounts a tmpfs for the length of a test. That takes root on Linux,
// which even continuous integration may lack, so the test is skipped without it.
func MountSmall(t *testing.T, bytes int) Small {
	s := Small{t.TempDir()}
	if output, err := exec.Command("mount", "-t", "tmpfs", "-o", fmt.Sprint("size=", bytes), "tmpfs", s.Path).CombinedOutput(); err != nil {
		t.Skipf("cannot mount a tmpfs: %v: %s", err, strings.TrimSpace(string(output)))
	}
	t.Cleanup(func() {
		output, err := exec.Command("umount", s.Path).CombinedOutput()
		assert.NoError(t, err, "%s", output)
	})
	return s
}

// Resize changes how much the file system holds.
func (s Small) Resize(t *testing.T, bytes int) {
	output, err := exec.Command("mount", "-o", fmt.Sprint("remount,size=", bytes), s.Path).CombinedOutput()
	require.NoError(t, err, "%s", output)
}
