//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

func TestMain(m *testing.M) {
	if os.Getenv(enclosedVariable) != "" {
		main()
		return
	}
	m.Run()
}

// tripwire is an output that calls trip once some text has come.
type tripwire struct {
	seen []byte
	text string
	trip func()
}

func (w *tripwire) Write(p []byte) (int, error) {
	if w.seen = append(w.seen, p...); bytes.Contains(w.seen, []byte(w.text)) {
		w.trip()
	}
	return len(p), nil
}

func assertNothingIsLeft(t *testing.T, binary, temporary string) {
	files, err := os.ReadDir(temporary)
	require.NoError(t, err)
	assert.Empty(t, files)
	processes, err := filepath.Glob("/proc/[0-9]*/exe")
	require.NoError(t, err)
	for _, process := range processes {
		program, _ := os.Readlink(process)
		assert.NotEqual(t, binary, program, process)
	}
}

func TestRealNodesUnderRealFaults(t *testing.T) {
	if missing := missingPrerequisite(); missing != "" {
		testenv.Missing(t, missing)
	}
	binary, temporary := rigtest.Build(t, rigtest.Root), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	args := []string{"-hashmask", binary, "-max-outage", "0"}

	t.Run("a round is safe", func(t *testing.T) {
		var output bytes.Buffer
		err := enclose(t.Context(), &output, args...)
		t.Log(&output)
		require.NoError(t, err)
		assert.Contains(t, output.String(), fmt.Sprint(len(kinds), " faults in"))
		assertNothingIsLeft(t, binary, temporary)
	})
	t.Run("a signal leaves nothing behind", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		output := &tripwire{text: "settled after", trip: cancel}
		require.Error(t, enclose(ctx, output, args...))
		assert.Contains(t, string(output.seen), "interrupted")
		assertNothingIsLeft(t, binary, temporary)
	})
}

func TestASeedDealsEveryFaultInItsOwnOrder(t *testing.T) {
	assert.Equal(t, deal(7, 3), deal(7, 3))
	assert.NotEqual(t, deal(7, 3), deal(8, 3))
	assert.NotEqual(t, deal(7, 3), deal(7, 4))
	dealt := map[string]bool{}
	for _, card := range deal(7, 3) {
		dealt[card.name] = true
	}
	assert.Len(t, dealt, len(kinds))
}

func TestAnOutageAboveTheLimitFails(t *testing.T) {
	run := &trial{options: options{maxOutage: 2 * time.Second}, cluster: &cluster{network: &network{dropped: 1}}, outage: 3 * time.Second}
	assert.ErrorContains(t, run.verdict(), "no write for 3s")
}

func TestSamplesStayBoundedAndEven(t *testing.T) {
	var s samples
	for second := range time.Duration(10_001) {
		s.add(sample{at: second * time.Second})
	}
	assert.Less(t, len(s.kept), maxSamples)
	assert.InDelta(t, 5000, s.kept[len(s.kept)/2].at.Seconds(), 16)
}
