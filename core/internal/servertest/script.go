package servertest

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Scripts plays the files testdata/*.txt. A paragraph is a subtest on a new node, and its
// first line is "# " and its name. Each other line is one of
//
//	COMMAND => REPLY    an inline command on the cluster port, and its reply as Show gives it
//	pass DURATION       which lets time go by
//	port standalone     which connects anew, to that port
//
// A command that is answered with an error may change nothing.
func Scripts(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		for paragraph := range strings.SplitSeq(strings.TrimSpace(strings.ReplaceAll(string(text), "\r", "")), "\n\n") {
			lines := strings.Split(paragraph, "\n")
			name, named := strings.CutPrefix(lines[0], "# ")
			require.True(t, named && len(lines) > 1, "%s: a paragraph is a name and some steps: %q", file, paragraph)
			t.Run(name, func(t *testing.T) { play(t, lines[1:]) })
		}
	}
}

func play(t *testing.T, lines []string) {
	c := New(t).Connect()
	for _, line := range lines {
		switch command, want, isCommand := strings.Cut(line, " => "); {
		case isCommand:
			before := c.Changes
			got := c.Value(command)
			assert.Equal(t, want, Show(got), command)
			assert.False(t, got.Type == resp.Error && c.Changes != before, "%s failed, but changed something", command)
		case line == "port standalone":
			c = c.ConnectTo(protocol.Standalone)
		default:
			d, err := time.ParseDuration(strings.TrimPrefix(line, "pass "))
			require.NoError(t, err, line)
			c.Pass(d)
		}
	}
}

// Show writes a reply on one line: OK, -ERR text, 5, ,1.5, "bulk", nil, [an array], {a map} or ~[a set].
func Show(v resp.Value) string {
	var elements []string
	for _, e := range v.Elems {
		elements = append(elements, Show(e))
	}
	switch inside := strings.Join(elements, " "); v.Type {
	case resp.SimpleString:
		return string(v.Bytes)
	case resp.Double:
		return "," + string(v.Bytes)
	case resp.Error:
		return "-" + string(v.Bytes)
	case resp.Integer:
		return strconv.FormatInt(v.Int, 10)
	case resp.Null:
		return "nil"
	case resp.Array:
		return "[" + inside + "]"
	case resp.Set:
		return "~[" + inside + "]"
	case resp.Map:
		return "{" + inside + "}"
	}
	return strconv.Quote(string(v.Bytes))
}
