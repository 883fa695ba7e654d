package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/internal/loadgen"
)

type benchFlags struct {
	connect                *connectFlags
	load                   loadgen.Config
	distribution           *choiceFlag
	durability             durabilityFlag
	preload, clean, asJSON bool
}

func newBenchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Put a load on a cluster, and measure its throughput and latency",
		Long: `Read and write keys under a prefix through the Go client, and report throughput,
percentiles of latency, and errors by kind. If any request fails, the exit code is 1.

Without --rate each caller sends a request when its last has ended, which shows the
most that the cluster can do. With --rate requests follow a schedule, and latency
counts from when each was due, so a stall shows in the percentiles in full.`,
		Example: "  hashmask bench --preload\n  hashmask bench --rate 20000 --distribution zipf --reads 90 --duration 1m --json",
		Args:    takesArguments(),
	}
	f, flags := &benchFlags{connect: addConnectFlags(cmd), durability: addDurabilityFlag(cmd)}, cmd.Flags()
	flags.DurationVar(&f.load.Duration, "duration", 10*time.Second, "how long the load lasts")
	flags.Int64Var(&f.load.Rate, "rate", 0, "`requests` a second, on a fixed schedule (default: as fast as they are answered)")
	flags.IntVar(&f.load.Concurrency, "concurrency", 50, "most `requests` under way at once")
	flags.Float64Var(&f.load.ReadPercent, "reads", 50, "`percent` of the requests that are reads; the rest are writes")
	flags.IntVar(&f.load.ValueSize, "value-size", 64, "`bytes` in a value")
	flags.Int64Var(&f.load.Keys, "keys", 100_000, "`number` of keys")
	flags.StringVar(&f.load.Prefix, "prefix", "hashmask-bench:", "`text` that starts every key, before 12 digits")
	f.distribution = addChoiceFlag(cmd, "distribution", "how keys are drawn (default: uniform)", "uniform", "zipf")
	flags.Float64Var(&f.load.Exponent, "zipf-exponent", 1.1, "the skew of zipf, a `number` above 1")
	flags.BoolVar(&f.preload, "preload", false, "write every key first, so that reads find them")
	flags.BoolVar(&f.clean, "clean", false, "delete the keys afterwards")
	flags.BoolVar(&f.asJSON, "json", false, "print one line of JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if f.load.Zipf = f.distribution.chosen == "zipf"; !f.load.Zipf {
			if flags.Changed("zipf-exponent") {
				return errors.New("--zipf-exponent needs --distribution zipf")
			}
			f.load.Exponent = 0
		}
		f.load.Grace = f.connect.timeout
		if err := f.load.Validate(); err != nil {
			return err
		}
		c, err := f.connect.connect(cmd.Context())
		if err != nil {
			return err
		}
		defer c.Close()
		return f.run(cmd, f.durability.apply(c))
	}
	return cmd
}

func (f *benchFlags) run(cmd *cobra.Command, store loadgen.Store) error {
	onEveryKey := func(doing string, each func(context.Context, loadgen.Store, loadgen.Config, func(float64)) error) error {
		bar := newShareBar(cmd.ErrOrStderr(), doing)
		defer bar.finish()
		if err := each(cmd.Context(), store, f.load, bar.update); err != nil {
			return fmt.Errorf("%s the keys: %w", doing, err)
		}
		return nil
	}
	if f.preload {
		if err := onEveryKey("preloading", loadgen.Preload); err != nil {
			return err
		}
	}
	report, err := f.measure(cmd.Context(), cmd.ErrOrStderr(), store)
	if err == nil {
		err = f.print(cmd.OutOrStdout(), report)
	}
	if err == nil && f.clean {
		err = onEveryKey("deleting", loadgen.Clean)
	}
	if err == nil && report.Failed() > 0 {
		err = exitError{1, fmt.Errorf("%d of %d requests failed", report.Failed(), report.All.Requests)}
	}
	return err
}

// measure ends the load early at a first interrupt. A second ends the program.
func (f *benchFlags) measure(ctx context.Context, stderr io.Writer, store loadgen.Store) (loadgen.Report, error) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	drawn := make(chan struct{})
	go func() {
		defer close(drawn)
		bar := newShareBar(stderr, "measuring")
		defer bar.finish()
		for start := time.Now(); ; {
			select {
			case <-ctx.Done():
				stop()
				return
			case <-time.After(time.Second / 4):
				bar.update(float64(time.Since(start)) / float64(f.load.Duration))
			}
		}
	}()
	report, err := loadgen.Run(ctx, store, f.load)
	stop()
	<-drawn
	return report, err
}
