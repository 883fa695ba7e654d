package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/sim"
)

const (
	simExitViolation = 1
	simExitBadInput  = 2
	// simMaxScenario is far more than any scenario's text.
	simMaxScenario = 16 << 20
)

type simFlags struct {
	seed, seeds  uint64
	duration     time.Duration
	soak         time.Duration
	scenarioPath string
	out          string

	json, noShrink, failFast, print, log, logOperations bool
}

func newSimCommand() *cobra.Command {
	var flags simFlags
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Run the cluster in a deterministic simulation, with faults",
		Long: `Run real nodes and clients in virtual time, with faults, and check the cluster's
promises. A seed decides everything, so any run can be replayed exactly. A seed
that fails is shrunk to a short scenario. docs/simulator.md has the whole format.

Exit codes: 0 no violation, 1 a violation, 2 bad input.`,
		Example: `  hashmask sim --seeds 1000
  hashmask sim --duration 10m
  hashmask sim --seed 42 --print > seed-42.txt
  hashmask sim --scenario seed-42.txt --log`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			failed, err := flags.run(cmd)
			switch {
			case err != nil:
				return exitError{code: simExitBadInput, err: err}
			case failed:
				return exitError{code: simExitViolation}
			}
			return nil
		},
	}
	set := cmd.Flags()
	set.Uint64Var(&flags.seed, "seed", 1, "the first seed; with --scenario, the default is the file's")
	set.Uint64Var(&flags.seeds, "seeds", 1, "how many seeds to run, counting up")
	set.DurationVar(&flags.soak, "duration", 0, "keep starting seeds for this much real time")
	set.DurationVar(&flags.duration, "simulate", 0, "the simulated time for which each seed's faults go on (default: the seed chooses)")
	set.StringVar(&flags.scenarioPath, "scenario", "", "run this `FILE`, or \"-\" for standard input, and not a random scenario")
	set.BoolVar(&flags.json, "json", false, "print one JSON object a line for each seed")
	set.StringVar(&flags.out, "out", "sim-failures", "write each failure's scenario and history into this `DIR`")
	set.BoolVar(&flags.noShrink, "no-shrink", false, "do not look for a shorter scenario that fails the same way")
	set.BoolVar(&flags.failFast, "fail-fast", false, "stop at the first seed that fails")
	set.BoolVar(&flags.print, "print", false, "print the scenario and do not run it")
	set.BoolVar(&flags.log, "log", false, "print each action and each event of a node, with its time")
	set.BoolVar(&flags.logOperations, "log-operations", false, "as --log, with each operation of a client")
	return cmd
}

func (f *simFlags) validate(cmd *cobra.Command) error {
	if f.soak > 0 && !cmd.Flags().Changed("seeds") {
		f.seeds = math.MaxUint64 - f.seed
	}
	f.log = f.log || f.logOperations
	switch {
	case f.seeds == 0:
		return errors.New("--seeds must be at least 1")
	case f.seeds-1 > math.MaxUint64-f.seed:
		return fmt.Errorf("--seeds %d from --seed %d goes past the largest seed", f.seeds, f.seed)
	case f.soak < 0:
		return fmt.Errorf("--duration is %v, but must be positive", f.soak)
	case f.duration != 0 && (f.duration < time.Millisecond || f.duration > sim.MaxDuration):
		return fmt.Errorf("--simulate is %v, but must be from 1ms to %v", f.duration, sim.MaxDuration)
	case f.duration != 0 && f.scenarioPath != "":
		return errors.New("--simulate is for random scenarios: in a file, write a line such as \"duration 30s\"")
	case (f.log || f.print) && f.seeds > 1:
		return errors.New("--log and --print show one run: leave out --seeds and --duration")
	case f.print && f.json:
		return errors.New("--print runs nothing, so there is no result for --json")
	}
	return nil
}

func (f *simFlags) run(cmd *cobra.Command) (failed bool, err error) {
	scenarioOf := func(seed uint64) *sim.Scenario { return sim.Generate(seed, f.duration) }
	if f.scenarioPath != "" {
		scenario, err := readScenario(cmd.InOrStdin(), f.scenarioPath)
		if err != nil {
			return false, err
		}
		if scenarioOf = scenario.WithSeed; !cmd.Flags().Changed("seed") {
			f.seed = scenario.Seed()
		}
	}
	if err := f.validate(cmd); err != nil {
		return false, err
	}
	if f.print {
		_, err := fmt.Fprint(cmd.OutOrStdout(), scenarioOf(f.seed))
		return false, err
	}
	report := newSimReport(f, cmd.OutOrStdout(), cmd.ErrOrStderr())
	for outcome := range f.runSeeds(scenarioOf, report.text) {
		if err := report.add(outcome); err != nil {
			return false, err
		}
		if f.failFast && report.failed > 0 {
			break
		}
	}
	report.finish()
	return report.failed > 0, nil
}

func readScenario(input io.Reader, path string) (*sim.Scenario, error) {
	name := "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		name, input = path, file
	}
	text, err := io.ReadAll(io.LimitReader(input, simMaxScenario+1))
	if err != nil {
		return nil, err
	}
	if len(text) > simMaxScenario {
		return nil, fmt.Errorf("%s is over %d MB, so it is not a scenario", name, simMaxScenario>>20)
	}
	scenario, err := sim.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return scenario, nil
}
