package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/hashmask-kv/hashmask/internal/e2e/rig"
)

// roundTimeout bounds a part for each of its rounds, so that a hang ends by itself.
const roundTimeout = 3 * time.Minute

// bench holds what every part needs.
type bench struct {
	hashmask string
	rounds   int
	scale    float64
	table    *tabwriter.Writer
}

type part struct {
	name  string
	needs []string
	run   func(*bench, context.Context) error
}

var parts = []part{
	{"throughput", []string{"redis-server", "redis-benchmark"}, (*bench).throughput},
	{"failover", nil, (*bench).failover},
	{"move", []string{"redis-server"}, (*bench).move},
	{"handover", nil, (*bench).handover},
	{"cold", nil, (*bench).cold},
}

func main() {
	b := &bench{table: tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)}
	flag.StringVar(&b.hashmask, "hashmask", "bin/hashmask", "the program to measure")
	flag.IntVar(&b.rounds, "rounds", 5, "rounds of each measurement")
	flag.Float64Var(&b.scale, "scale", 1, "multiplies the numbers of keys and requests; 0.05 is a quick check")
	flag.Parse()
	if err := b.run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(names []string) error {
	if b.rounds < 1 || !(b.scale > 0 && b.scale <= 100) {
		return errors.New("-rounds must be at least 1, and -scale above 0 and at most 100")
	}
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	version, err := output(ctx, b.hashmask, "--version")
	if err != nil {
		return err
	}
	fmt.Printf("%s on %s/%s, %d cores; rounds: %d\n", strings.TrimSpace(version), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), b.rounds)
	for _, part := range chosen {
		limited, cancel := context.WithTimeout(ctx, time.Duration(b.rounds)*roundTimeout)
		err := errors.Join(part.run(b, limited), b.table.Flush())
		cancel()
		if err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
	}
	return nil
}

func choose(names []string) ([]part, error) {
	var chosen []part
	for _, name := range names {
		i := slices.IndexFunc(parts, func(p part) bool { return p.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no part %q: choose from throughput, failover, move, handover and cold", name)
		}
		chosen = append(chosen, parts[i])
	}
	if len(chosen) == 0 {
		chosen = parts
	}
	for _, part := range chosen {
		for _, program := range part.needs {
			if _, err := exec.LookPath(program); err != nil {
				return nil, fmt.Errorf("%s needs %s (on Debian: apt-get install redis-server redis-tools)", part.name, program)
			}
		}
	}
	return chosen, nil
}

func (b *bench) scaled(count int) int { return max(1000, int(float64(count)*b.scale)) }

func (b *bench) row(format string, args ...any) { fmt.Fprintf(b.table, "  "+format+"\n", args...) }

// newCluster returns an empty cluster whose nodes run under the prefix, if any.
func (b *bench) newCluster(prefix ...string) *rig.Cluster {
	return &rig.Cluster{Program: append(slices.Clone(prefix), b.hashmask)}
}

// output runs a command line that has to succeed.
func output(ctx context.Context, argv ...string) (string, error) {
	printed, code, err := rig.Run(ctx, argv...)
	if err == nil && code != 0 {
		err = fmt.Errorf("%s exited with %d:\n%s", strings.Join(argv, " "), code, printed)
	}
	return printed, err
}

func median[T float64 | time.Duration](samples []T) T {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
