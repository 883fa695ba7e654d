package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/internal/loadgen"
)

func (f *benchFlags) print(w io.Writer, report loadgen.Report) error {
	if f.asJSON {
		return json.NewEncoder(w).Encode(struct {
			Load       loadgen.Config `json:"load"`
			Durability string         `json:"durability,omitempty"`
			loadgen.Report
		}{f.load, f.durability.chosen, report})
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%s\n%.0f requests a second succeeded, over %.1f s\n\n", describeLoad(f.load), report.Throughput, report.Seconds)
	writeTable(&out, [][]string{
		{"KIND", "REQUESTS", "P50 MS", "P90 MS", "P99 MS", "P99.9 MS", "MAX MS"},
		latencyRow("reads", report.Reads), latencyRow("writes", report.Writes), latencyRow("all", report.All),
	})
	if report.Misses > 0 {
		fmt.Fprintf(&out, "\n%d of the reads found no key; --preload writes them all first.\n", report.Misses)
	}
	if len(report.Errors) > 0 {
		rows := [][]string{{"ERROR", "REQUESTS"}}
		for _, kind := range slices.Sorted(maps.Keys(report.Errors)) {
			rows = append(rows, []string{kind, fmt.Sprint(report.Errors[kind])})
		}
		out.WriteString("\n")
		writeTable(&out, rows)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func describeLoad(load loadgen.Config) string {
	pace, spread := "Closed loop", "uniform"
	if load.Rate > 0 {
		pace = fmt.Sprintf("Fixed rate of %d a second", load.Rate)
	}
	if load.Zipf {
		spread = fmt.Sprint("Zipf ", load.Exponent)
	}
	return fmt.Sprintf("%s, concurrency %d, %v%% reads, %d-byte values, %d keys (%s)",
		pace, load.Concurrency, load.ReadPercent, load.ValueSize, load.Keys, spread)
}

func latencyRow(name string, l loadgen.Latency) []string {
	row := []string{name, fmt.Sprint(l.Requests)}
	for _, milliseconds := range []float64{l.P50, l.P90, l.P99, l.P999, l.Max} {
		cell := ""
		if l.Requests > 0 {
			cell = fmt.Sprintf("%.2f", milliseconds)
		}
		row = append(row, cell)
	}
	return row
}
