package scenario_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

func TestAnyKeyAndValueReadBackAsThemselves(t *testing.T) {
	awkward := rapid.SampledFrom([]string{"", "A", " ", "#", `"`, `\`, "\r\n", "“", "”", "„", "–", "−", "\u200b", "\ufeff", "\x00", "\xff", "é", "key"})
	text := rapid.Map(rapid.SliceOfN(awkward, 0, 6), func(parts []string) string { return strings.Join(parts, "") })
	rapid.Check(t, func(t *rapid.T) {
		key, value := text.Draw(t, "key"), text.Draw(t, "value")
		s, err := scenario.Parse([]byte("AT 1s SET C1 KEY " + scenario.Quote(key) + " Value " + scenario.Quote(value) + " # why"))
		require.NoError(t, err)
		assert.Equal(t, []string{key, value}, []string{s.Actions[0].Key, s.Actions[0].Value})
		again, err := scenario.Parse([]byte(s.String()))
		require.NoError(t, err)
		assert.Equal(t, s, again)
	})
}

func TestBadKeysAreNamed(t *testing.T) {
	for action, cause := range map[string]string{
		`get c1 key a`:                  "double quotes",
		`get c1 key "a`:                 "not closed",
		`get n1 key "a"`:                "takes a client",
		`set c1 key "a"`:                `needs "value"`,
		`set c1 key "k1-1" value "one"`: "their own writes",
		`get c1 key "` + strings.Repeat("a", 257) + `"`: "the most is 256",
	} {
		_, err := scenario.Parse([]byte("at 1s " + action))
		assert.ErrorContains(t, err, cause)
	}
}
