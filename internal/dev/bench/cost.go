package main

import (
	"fmt"
	"strings"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// mostCalls bounds the reads, and the writes, of an unpipelined GET that is not forwarded.
	mostCalls  = 1.05
	notCounted = "not counted on this system"
)

// cost is what all the servers of a side spent on each request, round by round.
// It is empty where the system has no counters.
type cost struct {
	Microseconds []float64 `json:"microseconds,omitempty"`
	Reads        []float64 `json:"reads,omitempty"`
	Writes       []float64 `json:"writes,omitempty"`
}

// costs are those of a row's two sides.
type costs struct {
	Ours   cost `json:"hashmask"`
	Theirs cost `json:"yardstick"`
	// MostCalls, if it is set, bounds Hashmask's reads and its writes.
	MostCalls float64 `json:"most_calls,omitempty"`
}

// usages returns that of each of the side's processes.
func (s *side) usages() (each []rig.Usage, err error) {
	for _, p := range s.processes {
		u, err := p.Usage()
		if err != nil {
			return nil, err
		}
		each = append(each, u)
	}
	return each, nil
}

func (s *side) usage() (sum rig.Usage, known bool) {
	each, err := s.usages()
	for _, u := range each {
		sum = rig.Usage{Processor: sum.Processor + u.Processor, Reads: sum.Reads + u.Reads, Writes: sum.Writes + u.Writes}
	}
	return sum, err == nil
}

// meter returns a function that adds a round to c, with what the side has spent since this call.
func (c *cost) meter(s *side) func(requests int) {
	before, knownBefore := s.usage()
	return func(requests int) {
		if after, known := s.usage(); known && knownBefore {
			c.add(before, after, float64(requests))
		}
	}
}

func (c *cost) add(before, after rig.Usage, requests float64) {
	c.Microseconds = append(c.Microseconds, 1e6*(after.Processor-before.Processor).Seconds()/requests)
	c.Reads = append(c.Reads, float64(after.Reads-before.Reads)/requests)
	c.Writes = append(c.Writes, float64(after.Writes-before.Writes)/requests)
}

func (c cost) isKnown() bool { return len(c.Microseconds) > 0 && len(c.Reads) > 0 && len(c.Writes) > 0 }

// cells gives the medians of the time, the reads and the writes.
func (c cost) cells() []string {
	if !c.isKnown() {
		return []string{notCounted, "", ""}
	}
	return []string{fmt.Sprintf("%.2f", median(c.Microseconds)), fmt.Sprintf("%.3f", median(c.Reads)), fmt.Sprintf("%.3f", median(c.Writes))}
}

func (c cost) String() string {
	if !c.isKnown() {
		return notCounted
	}
	cells := c.cells()
	return fmt.Sprintf("%s µs, %s reads, %s writes", cells[0], cells[1], cells[2])
}

// verdict gives the target with its result, if there is one.
func (c costs) verdict() string {
	if c.MostCalls == 0 || !c.Ours.isKnown() {
		return ""
	}
	result := "met"
	switch reads, writes := median(c.Ours.Reads), median(c.Ours.Writes); {
	case min(reads, writes) < 1:
		// Without a pipeline each request takes one of each, so some went by recv or send.
		result = "void, since some were not counted"
	case max(reads, writes) > c.MostCalls:
		result = "missed"
	}
	return fmt.Sprintf("≤ %v reads and writes: %s", c.MostCalls, result)
}

// text is the costs as a terminal shows them, below their row.
func (c costs) text(against string) string {
	text := fmt.Sprintf("      each request, Hashmask: %v\n      each request, %s: %v\n", c.Ours, against, c.Theirs)
	if verdict := c.verdict(); verdict != "" {
		text += "      target: " + verdict + "\n"
	}
	return text
}

// costTable is empty if no row has costs.
func costTable(rows []row) string {
	var table strings.Builder
	for _, r := range rows {
		if c := r.Costs; c != nil && r.Void == "" {
			fmt.Fprintf(&table, "| %s | %s | %s |\n", r.Work, strings.Join(append(c.Ours.cells(), c.Theirs.cells()...), " | "), c.verdict())
		}
	}
	if table.Len() == 0 {
		return ""
	}
	return "\nFor each request, the servers of a side together spend this much processor time, and make this many system calls:\n\n" +
		"| Work | Hashmask: µs | reads | writes | The other: µs | reads | writes | Target |\n|---|--:|--:|--:|--:|--:|--:|---|\n" + table.String()
}
