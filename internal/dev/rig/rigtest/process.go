package rigtest

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// Patience bounds each wait.
	Patience = time.Minute
	// Interval is the pause between two checks of what is awaited.
	Interval = 20 * time.Millisecond
	// logLines is how much of each process's log a failed test shows.
	logLines = 60
)

// Deadline returns a context for one wait.
func Deadline(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	t.Cleanup(cancel)
	return ctx
}

// Await calls check until it passes.
func Await(t testing.TB, check func(ctx context.Context) error) {
	t.Helper()
	ctx := Deadline(t)
	require.NoError(t, rig.Poll(ctx, Interval, func() error { return check(ctx) }))
}

// Run runs a command line, requires an exit code, and returns the output.
func Run(t testing.TB, wantCode int, argv ...string) string {
	t.Helper()
	output, code, err := rig.Run(Deadline(t), argv...)
	require.NoError(t, err, output)
	require.Equal(t, wantCode, code, "%v printed:\n%s", argv, output)
	return output
}

// Inspect fails the test if an ended process has panicked or raced, and shows the logs if the test has failed.
func Inspect(t testing.TB, processes ...*rig.Process) {
	for _, p := range processes {
		assert.NoError(t, p.Alarm())
	}
	if !t.Failed() {
		return
	}
	for _, p := range processes {
		t.Logf("%v:\n%s", p, p.LastLines(logLines))
	}
}
