//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/testenv"

	// With this, a change to the node makes Go's test cache run the tests again.
	_ "github.com/hashmask-kv/hashmask/node"
)

func TestMain(m *testing.M) {
	if os.Getenv(enclosedVariable) != "" {
		main()
		return
	}
	m.Run()
}

// build returns the program under test, with the race detector if the test has it.
func build(t *testing.T) string {
	binary := filepath.Join(t.TempDir(), "hashmask")
	info, ok := debug.ReadBuildInfo()
	race := ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	output, err := exec.Command("go", "build", fmt.Sprint("-race=", race), "-buildvcs=false", "-o", binary, "../../../cmd/hashmask").CombinedOutput()
	require.NoError(t, err, "%s", output)
	return binary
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
	binary, temporary := build(t), t.TempDir()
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
	var p probes
	at := time.Now()
	for _, gap := range []time.Duration{0, time.Second, 3 * time.Second, time.Second} {
		at = at.Add(gap)
		p.note(5, at, at)
	}
	run := &trial{options: options{maxOutage: 2 * time.Second}, cluster: &cluster{network: &network{dropped: 1}}, outage: p.takeLongest()}
	assert.ErrorContains(t, run.verdict(), "no write for 3s")
	assert.Zero(t, p.takeLongest())
}

func TestSamplesStayBoundedAndEven(t *testing.T) {
	var s samples
	for second := range time.Duration(10_001) {
		s.add(sample{at: second * time.Second})
	}
	assert.Less(t, len(s.kept), maxSamples)
	assert.InDelta(t, 5000, s.kept[len(s.kept)/2].at.Seconds(), 16)
}
