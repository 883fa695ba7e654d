package rig

import (
	"errors"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestUsageCountsAChildsWrites(t *testing.T) {
	p, err := Start("sh", "-c", "echo 1; echo 2; echo 3; echo done; exec sleep 60")
	require.NoError(t, err)
	defer p.Kill()
	require.NoError(t, p.AwaitOutput(t.Context(), "done"))
	u, err := p.Usage()
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the kernel keeps no account of input and output")
	}
	require.NoError(t, err)
	assert.Positive(t, u.Processor)
	// The last may have been read before it is counted.
	assert.Contains(t, []int64{3, 4}, u.Writes)
}
