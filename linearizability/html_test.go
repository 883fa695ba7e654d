package linearizability

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func replays(p *page) bool { return porcupine.CheckOperations(p.model(), nil) }

type pageData struct {
	Partitions []struct {
		History []struct {
			ClientID              int
			Description, Metadata string
		}
		PartialLinearizations [][]struct{ StateDescription string }
	}
	Annotations []struct{ Description, Details string }
}

func draw(t *testing.T, history History, options Options) (string, pageData) {
	t.Helper()
	var page strings.Builder
	require.NoError(t, WriteHTML(&page, history, options))
	_, script, found := strings.Cut(page.String(), "const data = ")
	require.True(t, found)
	var data pageData
	require.NoError(t, json.NewDecoder(strings.NewReader(script)).Decode(&data))
	return page.String(), data
}

func TestKeysAndValuesStayTextOnThePage(t *testing.T) {
	const markup = `</script><!--<b>&amp;`
	page, data := draw(t, History{
		{Client: 1 << 30, Key: markup, Kind: Set, Value: markup, Call: 0, Return: 1, Outcome: OK},
		{Client: -1, Key: markup, Kind: Set, Value: markup, Call: 2, Return: 3, Outcome: Refused},
		{Client: -1, Key: markup, Kind: Get, Call: 4, Return: 5, Outcome: OK},
	}, Options{})
	assert.Equal(t, 1, strings.Count(page, "</script>"))
	assert.NotContains(t, page, "<b>")

	const escaped = "&lt;/script&gt;&lt;!--&lt;b&gt;&amp;amp;"
	set := data.Partitions[0].History[0]
	assert.Contains(t, set.Description, markup, "shown as text, so not escaped")
	assert.Contains(t, set.Metadata, escaped)
	assert.Contains(t, data.Partitions[0].PartialLinearizations[0][0].StateDescription, escaped)
	assert.Equal(t, 1, set.ClientID)
	assert.Contains(t, data.Annotations[0].Description, "was refused")
}

func TestThePageShowsAllKeysOrTheOffendingOne(t *testing.T) {
	w := workloads[0]
	history := w.history(1)
	_, data := draw(t, history, workloadOptions)
	assert.Len(t, data.Partitions, w.keys)

	plantStaleRead(history, "k2")
	_, data = draw(t, history, workloadOptions)
	require.Len(t, data.Partitions, 1)
	shown := data.Partitions[0]
	assert.Contains(t, shown.History[0].Description, `"k2"`)
	assert.Less(t, len(shown.PartialLinearizations[0]), len(shown.History))
	assert.Equal(t, "violation", data.Annotations[len(data.Annotations)-1].Description)
}
