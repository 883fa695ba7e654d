package linearizability

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDatabasesAreJudgedApart(t *testing.T) {
	const written = `{"client":1,"db":3,"op":"set","key":"k","value":"a","call":0,"return":1,"outcome":"ok"}` + "\n"
	for later, verdict := range map[string]Verdict{
		`"db":3,"op":"get","key":"k","result":"a"`:                              Linearizable,
		`"op":"get","key":"k","result":null`:                                    Linearizable,
		`"db":4,"op":"push","key":"k","end":"left","elements":["x"],"result":1`: Linearizable,
		`"db":4,"op":"scan","key":"","result":[]`:                               Linearizable,
		`"db":4,"op":"get","key":"k","result":"a"`:                              Violation,
		`"db":3,"op":"txn","steps":[{"op":"get","key":"k","result":null}]`:      Violation,
		`"db":3,"op":"scan","key":"","result":[]`:                               Violation,
		`"db":4,"op":"scan","key":"","result":["k"]`:                            Violation,
		`"db":4,"op":"pop","key":"k","end":"left","result":["a"]`:               Violation,
	} {
		history, err := Read(strings.NewReader(written + `{"client":2,"call":2,"return":3,"outcome":"ok",` + later + "}"))
		require.NoError(t, err, later)
		var file strings.Builder
		require.NoError(t, Write(&file, history))
		require.True(t, strings.HasPrefix(file.String(), `{"version":3}`))
		history, err = Read(strings.NewReader(file.String()))
		require.NoError(t, err)

		report, err := Check(history, Options{})
		require.NoError(t, err, later)
		if assert.Equal(t, verdict, report.Verdict, later); verdict == Violation {
			assert.Equal(t, history[1].Database, report.Database)
			assert.Contains(t, report.Explanation, "in database")
		}
	}
}

func TestADatabaseOutOfRangeIsNamed(t *testing.T) {
	_, err := Read(strings.NewReader(`{"client":1,"db":-1,"op":"get","key":"k","call":0,"outcome":"unknown"}`))
	assert.ErrorContains(t, err, "line 1: the database (-1) is not from 0 to 255")
}
