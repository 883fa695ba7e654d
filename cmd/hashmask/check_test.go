package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	historySet  = `{"client":1,"op":"set","key":"k","value":"a","lifetime":1000,"call":0,"return":10,"outcome":"ok"}` + "\n"
	historyGone = `{"client":2,"op":"get","key":"k","call":940,"return":950,"outcome":"ok","result":null}` + "\n"
	historyLate = `{"client":2,"op":"get","key":"k","call":5000,"return":5010,"outcome":"ok","result":"a"}` + "\n"
)

// executeCheck returns the exit code, and the output followed by any error.
func executeCheck(t *testing.T, input string, args ...string) (int, string) {
	t.Helper()
	var out strings.Builder
	cmd := newCheckCommand()
	cmd.SetArgs(append([]string{}, args...))
	cmd.SetIn(strings.NewReader(input))
	cmd.SetOut(&out)
	err := cmd.Execute()
	if err == nil {
		return 0, out.String()
	}
	var exit *exitError
	require.ErrorAs(t, err, &exit)
	if exit.err != nil {
		out.WriteString(exit.err.Error())
	}
	return exit.code, out.String()
}

func TestCheckExitCodes(t *testing.T) {
	for _, c := range []struct {
		input, args string
		code        int
		says        string
	}{
		{historySet + historyGone, "-", 0, "linearizable: One order explains 2 operations on 1 key."},
		{historySet + historyGone, "- --drift 0", 1, "may not expire before 1µs"},
		{historySet + historyLate, "-", 0, "linearizable"},
		{historySet + historyLate, "- --expiry-grace 1us", 1, "had to expire by 2.11µs"},
		{historySet + historyGone, "- --max-steps 1", 3, "undecided: "},
		{`{"client":1,"op":"pop","key":"q","end":"left","call":1,"return":9,"outcome":"ok","result":["b"]}`, "-", 1, `leaves "q" absent`},
		{historySet + "oops\n", "-", 2, "line 2: "},
		{"", "-", 2, "no operations"},
		{historySet, "- --drift 10", 2, "not between 0 and 1"},
		{historySet, "- --max-steps many", 2, "max-steps"},
		{"", "", 2, "one history file"},
		{"", "missing.jsonl", 2, "missing.jsonl"},
	} {
		code, out := executeCheck(t, c.input, strings.Fields(c.args)...)
		assert.Equal(t, c.code, code, c.says)
		assert.Contains(t, out, c.says)
	}
}

func TestCheckWritesJSONAndAPage(t *testing.T) {
	file, page := filepath.Join(t.TempDir(), "history.jsonl"), filepath.Join(t.TempDir(), "history.html")
	history := historySet + "\n" + historyGone
	require.NoError(t, os.WriteFile(file, []byte(history), 0o600))

	code, out := executeCheck(t, "", file, "--drift=0", "--json", "--html", page)
	assert.Equal(t, 1, code)
	var report map[string]any
	require.NoError(t, json.Unmarshal([]byte(out), &report))
	assert.Subset(t, report, map[string]any{"verdict": "violation", "key": "k", "line": 3.0, "operations": 2.0})
	drawn, err := os.ReadFile(page)
	require.NoError(t, err)
	assert.Contains(t, string(drawn), "found nothing")

	code, out = executeCheck(t, "", file, "--html", file)
	assert.Equal(t, 2, code)
	assert.Contains(t, out, "would overwrite")
	kept, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Equal(t, history, string(kept))
}
