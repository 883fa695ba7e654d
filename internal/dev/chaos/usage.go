//go:build linux

package main

import (
	"context"
	"fmt"
	"strings"
	"time"
)

// maxSamples bounds the samples. Beyond it, they are taken half as often.
const maxSamples = 1024

// usage is what a node's process holds.
type usage struct{ resident, heap, goroutines, files float64 }

func (u usage) String() string {
	return fmt.Sprintf("%5.1f MiB resident, %5.1f MiB heap, %3.0f goroutines, %3.0f files", u.resident/(1<<20), u.heap/(1<<20), u.goroutines, u.files)
}

func parseUsage(metrics string) (u usage, err error) {
	for name, value := range map[string]*float64{
		"process_resident_memory_bytes": &u.resident, "go_memstats_heap_alloc_bytes": &u.heap,
		"go_goroutines": &u.goroutines, "process_open_fds": &u.files,
	} {
		_, rest, _ := strings.Cut(metrics, "\n"+name+" ")
		if _, err := fmt.Sscan(rest, value); err != nil {
			return u, fmt.Errorf("reading %s from /metrics: %w", name, err)
		}
	}
	return u, nil
}

type sample struct {
	at time.Duration
	// most is the most that any node holds of each.
	elder, most usage
}

func (c *cluster) sample(ctx context.Context, at time.Duration) (sample, error) {
	s := sample{at: at}
	for _, h := range c.running() {
		metrics, err := h.fetch(ctx, "/metrics")
		if err != nil {
			return s, err
		}
		u, err := parseUsage(metrics)
		if err != nil {
			return s, err
		}
		if h == c.elder() {
			s.elder = u
		}
		s.most = usage{max(s.most.resident, u.resident), max(s.most.heap, u.heap), max(s.most.goroutines, u.goroutines), max(s.most.files, u.files)}
	}
	return s, nil
}

// samples are spread evenly over a run of any length.
type samples struct {
	kept []sample
	last sample
	// One in 2^halvings of those offered is kept.
	offered, halvings int
}

func (s *samples) add(latest sample) {
	if s.offered%(1<<s.halvings) == 0 {
		s.kept = append(s.kept, latest)
	}
	if s.last, s.offered = latest, s.offered+1; len(s.kept) == maxSamples {
		for i := range maxSamples / 2 {
			s.kept[i] = s.kept[2*i]
		}
		s.kept, s.halvings = s.kept[:maxSamples/2], s.halvings+1
	}
}

func (s *samples) String() string {
	var elder, most strings.Builder
	for i, at := range []sample{s.kept[0], s.kept[len(s.kept)/2], s.last} {
		when := fmt.Sprintf("  %-6s %7v  ", []string{"first", "middle", "last"}[i], at.at.Round(time.Second))
		fmt.Fprint(&elder, when, at.elder, "\n")
		fmt.Fprint(&most, when, at.most, "\n")
	}
	return "The node that was never restarted:\n" + elder.String() + "The most of any node:\n" + most.String()
}
