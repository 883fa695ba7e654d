package sim_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/sim"
)

func read(t testing.TB, path string) *sim.Scenario {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return parse(t, string(text))
}

func parse(t testing.TB, text string) *sim.Scenario {
	scenario, err := sim.Parse([]byte(text))
	require.NoError(t, err)
	return scenario
}

func finish(s *sim.Scenario) sim.Result { return s.Start(sim.Options{}).Finish() }

// Each file states what it expects. Most expect no violation.
func TestScenarioFiles(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			if v := finish(read(t, path)).Violation; v != nil {
				assert.True(t, v.Expected, "%s: %s\n%s", v.Kind, v.Message, v.Stack)
			}
		})
	}
}

func TestTheScenariosThatMustFailPassWithinThePromises(t *testing.T) {
	for path, change := range map[string][2]string{
		"testdata/async-failover.txt":     {"durability async", "durability replicated"},
		"testdata/drift-beyond-bound.txt": {"-80%", "-9%"},
	} {
		broken := read(t, path)
		assert.False(t, finish(broken).OK, path)

		text, _, _ := strings.Cut(strings.Replace(broken.String(), change[0], change[1], 1), "expect violation")
		assert.Nil(t, finish(parse(t, text)).Violation, path)
	}
}

func TestAnExpectationThatIsNotMetFails(t *testing.T) {
	for _, expectation := range []string{"expect violation", `expect event "backup promoted"`} {
		v := finish(parse(t, "duration 1s\n"+expectation)).Violation
		require.NotNil(t, v, expectation)
		assert.Equal(t, "expectation", v.Kind)
		assert.False(t, v.Expected)
	}
}

func TestARunThatServesAlmostNothingFails(t *testing.T) {
	v := finish(parse(t, "duration 60s\nat 0s partition readers writers from rest")).Violation
	require.NotNil(t, v)
	assert.Equal(t, "idle", v.Kind)
}

func TestAClusterThatCannotWorkUnderALastingFaultFails(t *testing.T) {
	v := finish(parse(t, "lease 100ms\nrate 20\nat 1s isolate n1\nat 1s isolate n2\nat 2s steady")).Violation
	require.NotNil(t, v)
	assert.Equal(t, "liveness", v.Kind)
}

func TestOnlyWhatTookEffectIsCounted(t *testing.T) {
	result := finish(parse(t, "nodes 3\nduration 6s\nat 1s crash n1 n2 if-safe\nat 1s join n2\nat 5s crash n3 for 200ms if-safe"))
	require.Nil(t, result.Violation)
	assert.Equal(t, map[string]int{"crash": 1, "restart": 1}, result.Faults)
}

func TestStepsAndLogsDoNotChangeARun(t *testing.T) {
	for seed := range uint64(5) {
		scenario := sim.Generate(seed, 0)
		var log strings.Builder
		run := scenario.Start(sim.Options{Log: &log, LogOperations: true})
		for run.Advance(37 * time.Millisecond) {
			run.History()
		}
		assert.Equal(t, finish(scenario), run.Finish())
		assert.Contains(t, log.String(), "cluster founded")
	}
}
