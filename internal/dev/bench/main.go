package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// roundTimeout bounds a part for each of its rounds, so that a hang ends by itself.
	roundTimeout = 3 * time.Minute
	fullRounds   = 5
)

// bench holds what every part needs.
type bench struct {
	hashmask        string
	rounds, threads int
	scale           float64
	out, profiles   string

	// taken describes this run, and is copied into each row.
	taken taken
	// current is the part under way, and rows what it has measured.
	current part
	rows    []row
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == handshakesCommand {
		exitIfFailed(shakeHands(os.Args[2:]))
		return
	}
	b := &bench{}
	flag.StringVar(&b.hashmask, "hashmask", "bin/hashmask", "the `program` to measure")
	flag.IntVar(&b.rounds, "rounds", fullRounds, "rounds of each measurement")
	flag.Float64Var(&b.scale, "scale", 1, "multiplies the numbers of keys and the length of a round; 0.05 is a quick check")
	flag.IntVar(&b.threads, "threads", 1, "redis-benchmark's threads against a cluster; with more than one its times are rounded up to 250 ms")
	flag.StringVar(&b.out, "out", "", "`directory` of the results, the table and the chart (default: docs, for a run at full size)")
	flag.StringVar(&b.profiles, "profile", "", "`directory` for CPU profiles of Hashmask, taken in an extra turn of each row of throughput")
	draw := flag.Bool("draw", false, "measure nothing, and draw the table and the chart from the results")
	flag.Usage = usage
	flag.Parse()
	if b.out == "" && b.scale == 1 && b.rounds >= fullRounds {
		b.out = "docs"
	}
	if *draw {
		exitIfFailed(record(b.out, nil))
	} else {
		exitIfFailed(b.run(flag.Args()))
	}
}

func exitIfFailed(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprintln(os.Stderr, "usage: bench [flags] [PART | PART/ROW ...]")
	flag.PrintDefaults()
	fmt.Fprintln(os.Stderr, "parts and their rows:")
	for _, p := range parts {
		fmt.Fprintf(os.Stderr, "  %-13s %s\n", p.name, strings.Join(p.rows, " "))
	}
}

func (b *bench) run(names []string) error {
	if b.rounds < 1 || b.threads < 1 || !(b.scale > 0 && b.scale <= 100) {
		return errors.New("-rounds and -threads must be at least 1, and -scale above 0 and at most 100")
	}
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	// A file that cannot be merged into should not cost a whole run.
	_, err = readResults(b.out)
	if err := errors.Join(err, checkNeeds(chosen)); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if b.taken, err = b.describeRun(ctx); err != nil {
		return err
	}
	fmt.Println(b.taken)
	var failed []string
	for _, part := range chosen {
		if err := b.runPart(ctx, part); ctx.Err() != nil {
			return errors.New("interrupted")
		} else if err != nil {
			fmt.Fprintf(os.Stderr, "  %s failed: %v\n", part.name, err)
			failed = append(failed, part.name)
		}
	}
	if b.out == "" {
		fmt.Println("\nNothing was recorded, since this was not a full run and -out was not given.")
	}
	if err := b.mergeProfiles(ctx); err != nil || len(failed) == 0 {
		return err
	}
	return fmt.Errorf("these parts failed: %s", strings.Join(failed, ", "))
}

// runPart records the rows that were finished, even if a later one fails.
func (b *bench) runPart(ctx context.Context, p part) error {
	ctx, cancel := context.WithTimeout(ctx, time.Duration(b.rounds)*roundTimeout+b.lasting(p.once))
	defer cancel()
	fmt.Printf("\n%s\n", p.name)
	started := time.Now()
	if !b.awaitIdle(ctx) {
		fmt.Println("  warning: the machine is busy with other work")
	}
	b.current, b.rows = p, nil
	err := p.run(b, ctx)
	fmt.Printf("  (%.0f s)\n", time.Since(started).Seconds())
	if len(b.rows) == 0 {
		return err
	}
	return errors.Join(err, record(b.out, b.rows))
}

func (b *bench) wants(name string) bool { return slices.Contains(b.current.rows, name) }

// add prints a row of the current part and keeps it, if it was asked for.
func (b *bench) add(name string, r row) {
	if b.wants(name) {
		r.ID, r.Taken = b.current.name+"/"+name, b.taken
		b.rows = append(b.rows, r)
		fmt.Print(r.text())
	}
}

func (b *bench) scaled(count int) int { return max(1000, int(float64(count)*b.scale)) }

// lasting shortens a time in a quick check.
func (b *bench) lasting(d time.Duration) time.Duration {
	return max(100*time.Millisecond, time.Duration(float64(d)*min(b.scale, 1)))
}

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

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
