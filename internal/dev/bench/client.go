package main

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// client runs a Go benchmark, since only tests may import valkey-go. That builds
// its own program, and always takes five rounds.
func (b *bench) client(ctx context.Context) error {
	profile, err := b.testProfileFlags()
	if err != nil {
		return err
	}
	printed, err := output(ctx, append([]string{
		"go", "test", "./internal/dev/compat", "-run", "^$", "-bench", "^BenchmarkClients$", "-benchtime", b.lasting(time.Second).String(),
	}, profile...)...)
	if err != nil {
		return err
	}
	for _, command := range []string{"GET", "SET"} {
		ours, theirs := parseCalls(printed, command+"/hashmask"), parseCalls(printed, command+"/valkey-go")
		if len(ours) == 0 || len(ours) != len(theirs) {
			return fmt.Errorf("the benchmark printed:\n%.2000s", printed)
		}
		b.add(strings.ToLower(command), row{
			Work: "The Go client, 50 goroutines: " + command, Unit: perSecond, Ours: ours,
			Against: "valkey-go on the same three nodes", Theirs: theirs, Targets: atLeast(ofRatio, 1), Charted: true,
		})
	}
	return nil
}

// parseCalls returns the calls a second in each round of one benchmark.
func parseCalls(printed, name string) (rates []float64) {
	for _, match := range regexp.MustCompile(`(?m)^BenchmarkClients/`+name+`/.*\s([0-9.]+) calls/s`).FindAllStringSubmatch(printed, -1) {
		if rate, err := strconv.ParseFloat(match[1], 64); err == nil {
			rates = append(rates, rate)
		}
	}
	return rates
}
