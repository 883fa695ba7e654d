package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim"
)

const (
	// simShrinkRuns bounds the runs spent on shrinking one failure.
	simShrinkRuns = 200
	// simDetailed is the number of failures that are shrunk and written out.
	simDetailed = 5
)

// simReport prints the outcomes of seeds as they come.
type simReport struct {
	flags *simFlags
	// text is for people. With --json that is standard error, so that standard
	// output holds nothing but the objects.
	out, text io.Writer
	bar       *progressbar.ProgressBar
	began     time.Time

	runs, failed, operations int
	simulated                float64
	faults                   map[string]int
	lastTrace                string
}

func newSimReport(flags *simFlags, stdout, stderr io.Writer) *simReport {
	r := &simReport{flags: flags, out: stdout, text: stdout, began: time.Now(), faults: map[string]int{}}
	if flags.json {
		r.text = stderr
	}
	if flags.seeds > 1 && isTerminal(stderr) && (!flags.json || !isTerminal(stdout)) {
		total := int64(-1)
		if flags.soak == 0 && flags.seeds <= math.MaxInt64 {
			total = int64(flags.seeds)
		}
		r.bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(stderr), progressbar.OptionShowCount(),
			progressbar.OptionShowIts(), progressbar.OptionSetItsString("seeds"), progressbar.OptionThrottle(100*time.Millisecond))
	}
	return r
}

func (r *simReport) add(outcome simOutcome) error {
	result := outcome.result
	r.runs++
	r.operations += result.Operations
	r.simulated += result.SimulatedSeconds
	r.lastTrace = result.Trace
	for kind, count := range result.Faults {
		r.faults[kind] += count
	}
	if r.flags.json {
		if err := json.NewEncoder(r.out).Encode(result); err != nil {
			return err
		}
	}
	if !result.OK {
		r.failed++
		r.clearBar()
		r.explain(outcome)
	}
	if r.bar != nil {
		// Progress that cannot be shown is no reason to stop the work.
		_ = r.bar.Add(1)
	}
	return nil
}

func (r *simReport) clearBar() {
	if r.bar != nil {
		_ = r.bar.Clear()
	}
}

func (r *simReport) explain(outcome simOutcome) {
	scenario, violation := outcome.scenario, outcome.result.Violation
	verdict := "FAILED"
	if violation.Expected {
		verdict = "FAILED, as the scenario expects,"
	}
	fmt.Fprintf(r.text, "seed %d %s at %.3fs (%s): %s\n", scenario.Seed(), verdict, violation.Seconds, violation.Kind, escapeControls(violation.Message, "\n"))
	if r.failed > simDetailed {
		return
	}
	fmt.Fprint(r.text, violation.Stack)
	fmt.Fprintf(r.text, "  replay: %s --log\n", r.replayCommand(scenario.Seed()))
	if violation.Kind == "expectation" {
		return
	}
	if !r.flags.noShrink && !r.flags.log && !violation.Expected {
		scenario = scenario.Shrink(violation.Kind, simShrinkRuns)
		fmt.Fprintf(r.text, "  it shrinks to:\n    %s\n", strings.ReplaceAll(strings.TrimSpace(scenario.String()), "\n", "\n    "))
	}
	// The violation is the news, and its exit code must not be lost to a full disk.
	if err := r.save(scenario); err != nil {
		fmt.Fprintf(r.text, "  cannot save it: %v (choose another --out)\n", err)
	}
}

func (r *simReport) replayCommand(seed uint64) string {
	command := fmt.Sprintf("hashmask sim --seed %d", seed)
	if r.flags.scenarioPath != "" {
		command += " --scenario " + shellWord(r.flags.scenarioPath)
	}
	if r.flags.duration != 0 {
		command += " --simulate " + r.flags.duration.String()
	}
	return command
}

func shellWord(word string) string {
	if strings.ContainsAny(word, " \t\"'$&;|<>()*?`\\#~") {
		word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return printable(word)
}

// save names the files after the trace, so they never replace another scenario.
func (r *simReport) save(scenario *sim.Scenario) error {
	run := scenario.Start(sim.Options{})
	result := run.Finish()
	base := filepath.Join(r.flags.out, fmt.Sprintf("seed-%d-%.8s", result.Seed, result.Trace))
	var page bytes.Buffer
	history, options := run.History()
	if err := errors.Join(os.MkdirAll(r.flags.out, 0o755), linearizability.WriteHTML(&page, history, options)); err != nil {
		return err
	}
	if err := errors.Join(os.WriteFile(base+".txt", []byte(scenario.String()), 0o644), os.WriteFile(base+".html", page.Bytes(), 0o644)); err != nil {
		return err
	}
	fmt.Fprintf(r.text, "  saved: hashmask sim --scenario %s --log\n  history: %s\n", shellWord(base+".txt"), printable(base+".html"))
	return nil
}

func (r *simReport) finish() {
	r.clearBar()
	if r.flags.json {
		return
	}
	fmt.Fprintf(r.text, "%s, %d failed: %.1f simulated seconds and %s", counted(r.runs, "seed", "seeds"), r.failed,
		r.simulated, counted(r.operations, "operation", "operations"))
	if r.runs == 1 {
		fmt.Fprintf(r.text, ", trace %s\n", r.lastTrace)
	} else {
		fmt.Fprintf(r.text, " in %v\n", time.Since(r.began).Round(time.Millisecond))
	}
	var counts []string
	for _, kind := range slices.Sorted(maps.Keys(r.faults)) {
		counts = append(counts, fmt.Sprintf("%s %d", kind, r.faults[kind]))
	}
	if len(counts) > 0 {
		fmt.Fprintf(r.text, "faults: %s\n", strings.Join(counts, ", "))
	}
}
