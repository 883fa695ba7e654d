package scenario_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/sim/internal/generate"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

const sample = `# A comment
nodes 4
lease 200ms
at 2s isolate n1 # another
at 2.5s drift primary by -9.5% for 1s
at 3s clog n1 n2 to rest rate 64KB
on "copy started" #2 after 300us crash source for 1s silently if-safe
expect violation lost-write
expect event "backup promoted"
`

func mustParse(t *testing.T, text string) *scenario.Scenario {
	s, err := scenario.Parse([]byte(text))
	require.NoError(t, err, text)
	return s
}

func TestParse(t *testing.T) {
	n := func(number int) scenario.Target { return scenario.Target{Role: scenario.Node, Number: number} }
	want := &scenario.Scenario{Settings: scenario.Defaults(), Violation: scenario.LostWrite, Events: []string{"backup promoted"}}
	want.Nodes, want.Lease = 4, 200*time.Millisecond
	want.Actions = []scenario.Action{
		{At: 2 * time.Second, Verb: scenario.Isolate, Targets: []scenario.Target{n(1)}},
		{At: 2500 * time.Millisecond, Verb: scenario.Drift, Targets: []scenario.Target{{Role: scenario.Primary}}, Drift: -95, For: time.Second},
		{At: 3 * time.Second, Verb: scenario.Clog, Targets: []scenario.Target{n(1), n(2)}, Others: []scenario.Target{{Role: scenario.Rest}}, OneWay: true, Size: 65536},
		{At: 300 * time.Microsecond, Event: "copy started", Occurrence: 2, Verb: scenario.Crash, Targets: []scenario.Target{{Role: scenario.Source}},
			For: time.Second, Silently: true, IfSafe: true},
	}
	assert.Equal(t, want, mustParse(t, sample))
}

func TestTheWayAFileIsSavedMakesNoDifference(t *testing.T) {
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(sample)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"BOM and CRLF":    "\uFEFF" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"UTF-16":          string(wide),
		"upper case":      strings.ToUpper(sample),
		"tabs":            strings.ReplaceAll(sample, " ", " \t"),
		"no-break spaces": strings.ReplaceAll(sample, " ", "\u00a0"),
		"curly quotes":    regexp.MustCompile(`"(.*)"`).ReplaceAllString(sample, "“$1”"),
		"commas":          strings.Replace(sample, "n1 n2", "n1, n2", 1),
		"version":         "version 1\n\n" + strings.TrimSpace(sample),
	} {
		assert.Equal(t, mustParse(t, sample), mustParse(t, text), name)
	}
}

func TestAMistakeGetsItsLineAndCause(t *testing.T) {
	for line, cause := range map[string]string{
		"version 3":                               "reads only versions 1 to 2",
		"nodez 3":                                 `"nodez" is not at, on, expect or a setting`,
		"lease 1s":                                "already set on line 1",
		"nodes":                                   "nodes needs a value",
		"nodes 0":                                 "from 1 to 1000",
		"nodes 3 4":                               `"4" is one word too many`,
		"min-copies 3":                            "copies is only 2",
		"witnesses 3":                             "none of the 3 nodes",
		"placement round":                         "neither balanced nor ring",
		"bandwidth 1e9":                           "not a size",
		"collections lists,queues":                `"queues" is not one of`,
		"waiters 2":                               "something to wait on",
		"fragments 0.5%":                          "in steps of 1%",
		"crash n1":                                "needs a time",
		"at 2 crash n1":                           "not a time with its unit",
		"at -1s crash n1":                         "is not from 0s",
		"at 6s crash n1":                          "after the duration of 5s",
		"at 2s":                                   "is not an action",
		"at 2s explode n1":                        `"explode" is not an action`,
		"at 2s crash":                             "crash needs a target",
		"at 2s crash n4":                          "there is no n4",
		"at 2s crash n0":                          `"n0" does not fit here`,
		"at 2s crash ,":                           `"," does not fit here`,
		"at 2s crash c1":                          "takes a node",
		"at 2s crash source":                      "needs on",
		"at 2s crash n1 elsewhere":                "needs for",
		"at 2s crash n1 for 1s for 2s":            "for is given twice",
		"at 2s vanish c9":                         "c1 to c4",
		"at 2s split n1":                          "takes no target",
		"at 2s cut n1":                            `cut needs "to"`,
		"at 2s cut n1 to":                         "to needs a target",
		"at 2s sever n1 to n2 from n3":            "either from",
		"at 2s drift n1 by 10":                    "not a percentage",
		"at 2s load keys 1000 size 64MB":          "more than 256MB",
		"on copy started crash n1":                "double quotes",
		`on "copy started crash n1`:               "not closed",
		`on "copy begun" crash n1`:                `no node reports the event "copy begun"`,
		`on "copy started" #0 crash n1`:           "the occurrence",
		"expect violation everything":             "not a kind of violation",
		"expect trouble":                          "expect is followed by",
		"at 2s crash \x1b[31m":                    "",
		"at 99999999999999999999h crash n1":       "not a time",
		"socket-buffer 9999999999999999999999999": "not a size",
	} {
		_, err := scenario.Parse([]byte("lease 1s\nduration 5s\n" + line + "\n"))
		if assert.ErrorContains(t, err, cause, line) {
			assert.Contains(t, err.Error(), "line 3", line)
			assert.NotContains(t, err.Error(), "\x1b")
		}
	}
	_, err := scenario.Parse([]byte("# nothing\n"))
	assert.ErrorContains(t, err, "empty")
}

func TestTheDurationStretchesToTheLastAction(t *testing.T) {
	assert.Equal(t, 35*time.Second, mustParse(t, "at 30s isolate n1 for 3s").Duration)
}

func TestGeneratedScenariosReadBackAsThemselves(t *testing.T) {
	for seed := range uint64(3000) {
		s := generate.Scenario(seed, []time.Duration{0, 0, 0, time.Millisecond, time.Minute}[seed%5])
		if len(s.Actions) == 0 {
			s.Actions = nil
		}
		require.Equal(t, s, mustParse(t, s.String()), "seed %d", seed)
	}
}

func TestEventsAreThoseOfTheCore(t *testing.T) {
	var source []byte
	for _, file := range []string{"event.go", "messages.go"} {
		text, err := os.ReadFile("../../../core/internal/event/" + file)
		require.NoError(t, err)
		source = append(source, text...)
	}
	names := []string{scenario.SyncStarted}
	for _, match := range regexp.MustCompile(`= .*"(.*)"`).FindAllSubmatch(source, -1) {
		names = append(names, string(match[1]))
	}
	assert.ElementsMatch(t, names, scenario.Events)
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(generate.Scenario(1, time.Minute).String()))
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, err := scenario.Parse(text); err == nil {
			assert.Equal(t, s, mustParse(t, s.String()))
		}
	})
}
