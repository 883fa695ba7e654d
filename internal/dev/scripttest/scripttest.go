package scripttest

import (
	"testing"

	"github.com/cockroachdb/datadriven"
	"github.com/stretchr/testify/require"
)

// Interpreter carries out the commands of one script.
type Interpreter interface {
	Run(line, input string) (output string, err error)
}

// Run runs each file in the package's testdata as a subtest, with an interpreter of its own.
func Run[I Interpreter](t *testing.T, start func() I) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		interpreter := start()
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			output, err := interpreter.Run(d.FullCmd(), d.Input)
			require.NoError(t, err, d.Pos)
			return output
		})
	})
}
