package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

func TestMedian(t *testing.T) {
	assert.Equal(t, 2.0, median([]float64{9, 1, 2}))
	assert.Equal(t, 3.0, median([]float64{4, 60, 0, 2}))
}

func TestARateCountsOnlyWithoutErrors(t *testing.T) {
	const csv = "WARNING: Could not fetch server CONFIG\n\"test\",\"rps\"\n\"GET\",\"1234.50\",\"0.3\",\"7.5\"\n"
	got, err := parseTurn(csv, "GET")
	require.NoError(t, err)
	assert.Equal(t, turn{rate: 1234.5, longest: 7.5}, got)
	_, err = parseTurn(csv, "SET")
	assert.Error(t, err)
	_, err = parseTurn("Error from server: CLUSTERDOWN\n"+csv, "GET")
	assert.Error(t, err)
}

func TestAnUnknownPartIsNamed(t *testing.T) {
	_, err := choose([]string{"failover", "jitter"})
	assert.ErrorContains(t, err, `"jitter"`)
}

func TestRowsAreChosenOneByOne(t *testing.T) {
	chosen, err := choose([]string{"steady", "cluster/get-16"})
	require.NoError(t, err)
	require.Len(t, chosen, 2)
	assert.Equal(t, []string{"cluster/get-16", "steady/failovers"}, append(chosen[0].ids(), chosen[1].ids()...))
	chosen, err = choose(nil)
	require.NoError(t, err)
	assert.Len(t, chosen, len(parts)-2)
}

func TestVerdicts(t *testing.T) {
	outage := append(atMost(ofMedian, 1), atMost(ofWorst, 2)...)
	for i, c := range []struct {
		row  row
		want string
	}{
		{row{Ours: []float64{1, 15, 99}, Theirs: []float64{10, 10, 10}, Targets: atLeast(ofRatio, 1.5)}, "met"},
		{row{Ours: []float64{14.99}, Theirs: []float64{10}, Targets: atLeast(ofRatio, 1.5)}, "missed"},
		{row{Ours: []float64{1}, Theirs: []float64{0}, Targets: atLeast(ofRatio, 1)}, "missed"},
		{row{Ours: []float64{0.5, 1, 2}, Targets: outage}, "met"},
		{row{Ours: []float64{0.5, 1, 2.1}, Targets: outage}, "missed"},
		{row{Ours: []float64{0.5}, Targets: outage, Void: "flawed"}, "void"},
		{row{Ours: []float64{1}}, ""},
	} {
		assert.Equal(t, c.want, c.row.verdict(), "case %d", i)
	}
}

func TestARerunReplacesOnlyItsOwnRows(t *testing.T) {
	dir := t.TempDir()
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return string(data)
	}
	measured := func(id string, rate float64) row {
		return row{ID: id, Work: "<" + id, Ours: []float64{rate}, Theirs: []float64{100}, Charted: true}
	}
	require.NoError(t, replaceFile(filepath.Join(dir, pageFile), "above\n"+tableStart+tableEnd+"\nbelow\n"))
	require.NoError(t, record(dir, []row{measured("disk/set-16", 111), measured("cluster/set-1", 222)}))
	require.NoError(t, record(dir, []row{measured("disk/set-16", 333)}))

	rows, err := readResults(dir)
	require.NoError(t, err)
	assert.Equal(t, []row{measured("cluster/set-1", 222), measured("disk/set-16", 333)}, rows)
	assert.Regexp(t, `(?s)^above\n.*2\.22x.*3\.33x.*\nbelow\n$`, read(pageFile))
	assert.NotContains(t, read(pageFile), "1.11x")
	assert.Contains(t, read(chartFile), "3.33x")
	assert.NoError(t, xml.NewDecoder(strings.NewReader(read(chartFile))).Decode(new(struct{})))

	require.NoError(t, replaceFile(filepath.Join(dir, resultsFile), `{"version":2}`))
	assert.ErrorContains(t, record(dir, rows), "version 2")
}

func TestCostsAreForEachRequest(t *testing.T) {
	spending := func(reads, writes int64) (c cost) {
		c.add(rig.Usage{Processor: time.Second, Reads: 7, Writes: 9}, rig.Usage{Processor: time.Second + time.Millisecond, Reads: 7 + reads, Writes: 9 + writes}, 100)
		return c
	}
	table := costTable([]row{{Work: "old"}, {Work: "GET", Costs: &costs{Ours: spending(104, 100), MostCalls: mostCalls}}})
	assert.Contains(t, table, "| GET | 10.00 | 1.040 | 1.000 | "+notCounted+" |  |  | ≤ 1.05 reads and writes: met |")
	assert.NotContains(t, table, "old")
	assert.Contains(t, costs{Ours: spending(100, 106), MostCalls: mostCalls}.verdict(), "missed")
	assert.Contains(t, costs{Ours: spending(2, 100), MostCalls: mostCalls}.verdict(), "void")
	assert.Empty(t, costs{MostCalls: mostCalls}.verdict())
}

func TestCallsAreReadFromGoTest(t *testing.T) {
	const printed = "BenchmarkClients/GET/hashmask/0-2 \t 9\t 50 ns/op\t 200.5 calls/s\t 8 B/op\n" +
		"BenchmarkClients/GET/valkey-go/0-2 \t 9\t 50 ns/op\t 100 calls/s\n" +
		"BenchmarkClients/GET/hashmask/1-2 \t 9\t 50 ns/op\t 300 calls/s\n"
	assert.Equal(t, []float64{200.5, 300}, parseCalls(printed, "GET/hashmask"))
}
