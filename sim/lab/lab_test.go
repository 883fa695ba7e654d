package lab

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/wire/dissect"
	"github.com/hashmask-kv/hashmask/internal/view"
	"github.com/hashmask-kv/hashmask/sim"
)

const theEnd = float64(time.Hour / time.Millisecond)

// page asks as the browser does, and keeps the log as it does.
type page struct {
	Lab
	t    require.TestingT
	text string
	log  map[int]view.Entry
}

func ask[T any](p *page, r request) (answer T, failure string) {
	encoded, err := json.Marshal(r)
	require.NoError(p.t, err)
	encoded = p.Handle(encoded)
	var failed struct{ Error string }
	if json.Unmarshal(encoded, &failed) == nil && failed.Error != "" {
		return answer, failed.Error
	}
	require.NoError(p.t, json.Unmarshal(encoded, &answer))
	return answer, ""
}

func must[T any](p *page, r request) T {
	answer, failure := ask[T](p, r)
	require.Empty(p.t, failure)
	return answer
}

func open(t require.TestingT, r request) *page {
	p := &page{t: t}
	r.Op = "open"
	p.change(r)
	return p
}

func (p *page) change(r request) opened {
	o := must[opened](p, r)
	p.text = o.Text
	return o
}

func (p *page) goTo(millis float64) frame {
	for {
		f := must[frame](p, request{Op: "frame", To: millis, Detail: true, Window: 500, Linger: 50})
		if f.Behind {
			continue
		}
		if f.Detail.Fresh {
			p.log = map[int]view.Entry{}
		}
		for _, entry := range f.Detail.Log {
			p.log[entry.ID] = entry
		}
		return f
	}
}

func (p *page) story() string {
	var story strings.Builder
	for _, id := range slices.Sorted(maps.Keys(p.log)) {
		story.WriteString(p.log[id].Text + "\n")
	}
	return story.String()
}

// finish plays to the end, and requires the simulator to make the same of the text.
func (p *page) finish() verdict {
	p.goTo(theEnd)
	v := must[verdict](p, request{Op: "verdict"})
	script, err := sim.Parse([]byte(p.text))
	require.NoError(p.t, err)
	result, kind := script.Start(sim.Options{}).Finish(), ""
	if result.Violation != nil {
		kind = result.Violation.Kind
	}
	require.Equal(p.t, []string{result.Trace, kind}, []string{v.Trace, v.Violation}, p.text)
	return v
}

func TestWhateverIsDoneTheTextGivesTheSameRun(t *testing.T) {
	actions := []string{"pause n2 for 300ms", "cut n1 to n2 for 1s", "restart n3 if-safe", "join n4", "sever n1 to n2 connection 1", "heal"}
	rapid.Check(t, func(t *rapid.T) {
		duration := rapid.SampledFrom([]string{"1s", "6s"}).Draw(t, "duration")
		p := open(t, request{Text: "nodes 3\nrate 20\nat 900ms drift n1 by 5%\nduration " + duration})
		for range rapid.IntRange(1, 3).Draw(t, "acts") {
			// A millisecond on, a quarter of these meet the simulator's own timers.
			p.goTo(float64(125*rapid.IntRange(1, 12).Draw(t, "eighths") - rapid.IntRange(1, 4).Draw(t, "less")))
			r := request{Op: rapid.SampledFrom([]string{"act", "act", "get", "set", "step"}).Draw(t, "op"), Key: "K", Value: "V"}
			if r.Action = rapid.SampledFrom(actions).Draw(t, "action"); r.Op == "step" {
				must[stepped](p, r)
			} else {
				p.change(r)
			}
		}
		if rapid.Bool().Draw(t, "conclude") && p.run.Playing() {
			p.change(request{Op: "conclude"})
		}
		p.finish()
	})
}

func TestRewindingShowsWhatWasShown(t *testing.T) {
	p := open(t, request{Name: "failover"})
	first, story := p.goTo(1400), p.story()
	assert.NotEmpty(t, first.Detail.Unavailable)
	assert.True(t, slices.ContainsFunc(first.Flights, func(f flight) bool { return f.Held }))
	assert.Empty(t, p.goTo(5000).Detail.Unavailable)
	assert.Equal(t, first, p.goTo(1400))
	assert.Equal(t, story, p.story())
}

func TestActingInThePastDropsTheFuture(t *testing.T) {
	p := open(t, request{Text: "nodes 3\nat 2s join n4\non \"copy started\" pause n4 for 1s\nexpect event \"member joined\""})
	p.goTo(500)
	assert.False(t, p.change(request{Op: "act", Action: "split"}).Branched)
	assert.Contains(t, p.text, "at 2s join n4")
	p.goTo(3000)
	p.goTo(1000)
	assert.True(t, p.change(request{Op: "act", Action: "pause n1 for 1s"}).Branched)
	assert.Equal(t, "version 2\nseed 1\nnodes 3\n\nat 501ms split\nat 1.001s pause n1 for 1s\n", p.text)
	assert.Empty(t, p.finish().Violation)
}

func TestAClientCutOffKeepsItsOldMap(t *testing.T) {
	p := open(t, request{Text: "nodes 3\nat 100ms isolate c1\nat 200ms crash primary"})
	d := p.goTo(2000).Detail
	assert.NotEmpty(t, d.Clients[0].Wrong)
	assert.Less(t, d.Clients[0].MapVersion, d.Map.Version)
	assert.Empty(t, d.Clients[1].Wrong)
	assert.Contains(t, d.Links, view.Link{From: "c1", To: "n1", Cut: true})
}

func TestDroppingAConnectionSparesTheOthers(t *testing.T) {
	p := open(t, request{Text: "nodes 2"})
	p.goTo(500)
	drops := map[dissect.Kind]int{}
	for _, m := range p.run.wire.messages {
		if from, _ := m.stream.Ends(); from.Name == "n1" && !m.reply {
			drops[m.kind] = m.id
		}
	}
	drop := func(kind dissect.Kind) string {
		d, err := p.run.describeMessage(drops[kind])
		require.NoError(t, err)
		return d.Drop
	}
	p.change(request{Op: "act", Action: drop(dissect.Replication)})
	p.goTo(502)
	assert.Empty(t, drop(dissect.Replication))
	assert.NotEmpty(t, drop(dissect.Lease))
}

func TestEveryMessageOfRealNodesIsUnderstood(t *testing.T) {
	kinds := map[dissect.Kind]bool{}
	for seed := 1; seed <= 6; seed++ {
		p, seen := open(t, request{Seed: fmt.Sprint(seed)}), 0
		for w := &p.run.wire; !p.run.Ended(); seen = w.lastID {
			p.run.playTo(p.run.Now() + sampleEvery)
			for _, m := range w.messages[max(0, len(w.messages)-(w.lastID-seen)):] {
				_, err := dissect.Fields(m.bytes)
				require.NoError(t, err, "seed %d: %s: %x", seed, dissect.Name(m.bytes), m.bytes)
				require.NotRegexp(t, `^command \d`, dissect.Name(m.bytes), "seed %d: %x", seed, m.bytes)
				kinds[m.kind] = true
			}
		}
		p.finish()
	}
	assert.Len(t, kinds, 7)
}

func TestBadRequestsNameTheirCause(t *testing.T) {
	assert.JSONEq(t, `{"error":"no scenario is open"}`, string(new(Lab).Handle([]byte(`{"op":"frame"}`))))
	p := open(t, request{File: []byte("\xff\xfeN\x00o\x00d\x00e\x00s\x00 \x002\x00\r\x00\n\x00")})
	assert.Equal(t, "Nodes 2\n", p.text)
	for cause, r := range map[string]request{
		"line 2":              {Op: "open", Text: "nodes 3\nat soon split"},
		"is empty":            {Op: "open"},
		"at most 24 nodes":    {Op: "open", Text: "at 1s join n900"},
		"at most 10 minutes":  {Op: "open", Text: "duration 1h"},
		"over 256 KB":         {Op: "open", File: make([]byte, 1<<20)},
		"no scenario called":  {Op: "summary", Name: "../lab"},
		"not a whole number":  {Op: "open", Seed: "-1"},
		"there is no n7":      {Op: "act", Action: "crash n7"},
		"one line":            {Op: "act", Action: "heal\nseed 2"},
		"their own writes":    {Op: "set", Key: "w1"},
		"no longer kept":      {Op: "message", ID: 1 << 40},
		"is not an operation": {Op: "x"},
	} {
		_, failure := ask[any](p, r)
		assert.Contains(t, failure, cause)
	}
	assert.Len(t, p.goTo(100).Detail.Nodes, 2, "the open scenario stays")
}
