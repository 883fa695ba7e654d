package lab

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
)

// A promise is what a story says beyond the expectations in its file.
type promise struct {
	// log holds patterns that the log must match.
	log []string
	// flawless says that every operation is answered, and spoiled that the verdict is a violation.
	flawless, spoiled bool
	check             func(t *testing.T, p *page)
}

func copiesOf(m *admin.Status) (copies []int) {
	for _, member := range m.Members {
		copies = append(copies, member.Primaries+member.Backups)
	}
	return copies
}

func spread(m *admin.Status) int { return slices.Max(copiesOf(m)) - slices.Min(copiesOf(m)) }

var promises = map[string]promise{
	"failover": {log: []string{`(?s)Cut the power.*stopped hearing.*is promoted.*rebuilt elsewhere.*copies bucket`}},
	"join": {flawless: true, log: []string{`n1 copies .* to n2`}, check: func(t *testing.T, p *page) {
		for _, member := range p.run.newestMap().Members {
			assert.Equal(t, []int{8, 8}, []int{member.Primaries, member.Backups})
		}
	}},
	"split": {flawless: true, log: []string{`mask is now 0xFF\.`}, check: func(t *testing.T, p *page) {
		assert.LessOrEqual(t, spread(p.run.newestMap()), 1)
	}},
	"leave": {flawless: true, log: []string{`(?s)Drain n2.*n2 deletes its copy.*leave n2 is done`}, check: func(t *testing.T, p *page) {
		for millis := 500.0; millis < 2500; millis += 20 {
			p.goTo(millis)
			require.False(t, slices.ContainsFunc(p.run.newestMap().Buckets, func(b admin.Bucket) bool { return len(b.Backups) == 0 }))
		}
	}},
	"partition": {log: []string{`(?s)Cut n\d and c4 off.*is promoted.*is over.*no longer the primary`}},
	"overlap":   {flawless: true, log: []string{`(?s)copies .* to n5.*Drain n2.*copies .* to n5.*leave n2 is done`}},
	"ring": {flawless: true, check: func(t *testing.T, p *page) {
		after := p.run.newestMap()
		assert.Greater(t, spread(after), 2)
		p.goTo(0)
		givers := 0
		for i, before := range copiesOf(p.run.newestMap()) {
			if assert.LessOrEqual(t, copiesOf(after)[i], before); copiesOf(after)[i] < before {
				givers++
			}
		}
		assert.LessOrEqual(t, givers, after.Copies, "only the neighbours give")
	}},
	"balanced": {flawless: true, check: func(t *testing.T, p *page) {
		assert.LessOrEqual(t, spread(p.run.newestMap()), 1)
	}},
	"async": {spoiled: true, log: []string{`(?s)to "250"\..*set of .* is acknowledged.*Crash.*returns "100"`}, check: func(t *testing.T, p *page) {
		v := p.run.verdict()
		assert.Equal(t, "violation", v.History)
		i := slices.IndexFunc(v.Evidence, func(op operation) bool { return op.Culprit })
		require.GreaterOrEqual(t, i, 1)
		assert.Equal(t, []string{"set 250", "get → 100"}, []string{v.Evidence[i-1].Label, v.Evidence[i].Label})
	}},
	"replicated": {log: []string{`(?s)to "250"\..*Crash.*is promoted.*set of .* is acknowledged.*returns "250"`}},
	"storm":      {log: []string{`Crash`, `Pause`, `clock`, `Cut`, `has settled`}},
	"large": {log: []string{`mask is now 0xFFF`}, check: func(t *testing.T, p *page) {
		assert.Len(t, p.run.newestMap().Members, 12)
	}},
	"sandbox": {flawless: true},
}

func TestTheGalleryKeepsItsPromises(t *testing.T) {
	files, err := galleryFiles.ReadDir("gallery")
	require.NoError(t, err)
	require.Len(t, gallery(), len(files))
	for _, e := range gallery() {
		t.Run(e.Name, func(t *testing.T) {
			if testing.Short() && e.Name == "large" {
				t.Skip("the race detector makes 4,096 buckets slow, and finds nothing in one goroutine")
			}
			require.Contains(t, promises, e.Name)
			assert.NotContains(t, e.Title+e.Story, "#")
			assert.Greater(t, len(e.Story), 100)
			p, promised := open(t, request{Name: e.Name}), promises[e.Name]
			p.goTo(1000)
			p.goTo(3100)
			v := p.finish()
			if promised.spoiled {
				assert.True(t, v.Expected, v.Message)
			} else {
				assert.Empty(t, v.Message)
				assert.Equal(t, "linearizable", v.History)
			}
			if promised.flawless {
				assert.Equal(t, p.run.Workload.Started(), v.Answered)
			}
			for _, pattern := range promised.log {
				assert.Regexp(t, pattern, p.story())
			}
			assert.NotRegexp(t, `\{[a-z]+\}`, p.story(), "a sentence lacks one of its event's attributes")
			if promised.check != nil {
				promised.check(t, p)
			}
		})
	}
}

func TestTwinsDifferInOneSetting(t *testing.T) {
	script := func(name string) *page { return open(t, request{Name: name}) }
	ring, async := script("ring").script, script("async").script
	ring.Ring = false
	assert.Equal(t, script("balanced").script, ring)
	replicated := script("replicated").script
	async.Durability, async.Violation = replicated.Durability, ""
	assert.Equal(t, replicated, async)
}
