package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/linearizability"
)

const checkExitBadInput = 2

var checkExitCodes = map[linearizability.Verdict]int{linearizability.Violation: 1, linearizability.Undecided: 3}

type checkFlags struct {
	options  linearizability.Options
	htmlPath string
	json     bool
}

func newCheckCommand() *cobra.Command {
	var flags checkFlags
	// Exit code 1 means a violation, so no other failure may use it.
	badInput := func(err error) error { return &exitError{code: checkExitBadInput, err: err} }
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Check that a recorded history is linearizable",
		Long: `Check that a history of key-value operations, recorded from any system, is
linearizable. FILE is JSON Lines with times in nanoseconds; "-" is standard input.

  {"client":1,"op":"set","key":"k","value":"a","call":0,"return":10,"outcome":"ok"}
  {"client":2,"op":"get","key":"k","call":20,"return":30,"outcome":"ok","result":"a"}

docs/histories.md has the whole format.

Exit codes: 0 linearizable, 1 violation, 2 bad input, 3 undecided.`,
		Example:       "  hashmask check history.jsonl --html history.html",
		SilenceUsage:  true,
		SilenceErrors: true,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return badInput(errors.New(`check takes one history file, or "-" for standard input`))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			verdict, err := flags.check(cmd, args[0])
			if err != nil {
				return badInput(err)
			}
			if verdict != linearizability.Linearizable {
				return &exitError{code: checkExitCodes[verdict]}
			}
			return nil
		},
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return badInput(err) })
	flags.register(cmd)
	return cmd
}

func (f *checkFlags) register(cmd *cobra.Command) {
	set := cmd.Flags()
	set.StringVar(&f.htmlPath, "html", "", "draw the history in this `FILE`")
	set.BoolVar(&f.json, "json", false, "print the report as one JSON object")
	set.Int64Var(&f.options.MaxSteps, "max-steps", 0, "give up on a key after this many steps (default: 20 million, plus 10,000 an operation)")
	set.Float64Var(&f.options.Drift, "drift", 0.1, "how far the store's clocks may run fast or slow, from 0 to 1")
	set.DurationVar(&f.options.ExpiryGrace, "expiry-grace", 0, "how long a key may outlive its lifetime (default: no bound)")
}

func (f *checkFlags) check(cmd *cobra.Command, path string) (linearizability.Verdict, error) {
	history, err := f.readHistory(cmd.InOrStdin(), path)
	if err != nil {
		return linearizability.Undecided, err
	}
	report, err := linearizability.Check(history, f.options)
	if err == nil {
		err = f.print(cmd.OutOrStdout(), history, report)
	}
	if err == nil && f.htmlPath != "" {
		err = f.draw(history)
	}
	return report.Verdict, err
}

func (f *checkFlags) readHistory(input io.Reader, path string) (linearizability.History, error) {
	name := "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		name, input = path, file
	}
	if f.wouldOverwrite(input) {
		return nil, fmt.Errorf("--html %s would overwrite the history; choose another file", f.htmlPath)
	}
	history, err := linearizability.Read(input)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s:\n%w", name, err)
	}
	return history, nil
}

func (f *checkFlags) wouldOverwrite(input io.Reader) bool {
	file, ok := input.(*os.File)
	if !ok {
		return false
	}
	source, sourceErr := file.Stat()
	target, targetErr := os.Stat(f.htmlPath)
	return sourceErr == nil && targetErr == nil && source.Mode().IsRegular() && os.SameFile(source, target)
}

func (f *checkFlags) print(out io.Writer, history linearizability.History, report linearizability.Report) error {
	if !f.json {
		_, err := fmt.Fprintf(out, "%s: %s\n", report.Verdict, report.Explanation)
		return err
	}
	object := struct {
		Verdict     string  `json:"verdict"`
		Key         *string `json:"key,omitempty"`
		Database    int     `json:"db,omitempty"`
		Line        int     `json:"line,omitempty"`
		Explanation string  `json:"explanation"`
		Operations  int     `json:"operations"`
		Keys        int     `json:"keys"`
		Steps       int64   `json:"steps"`
	}{Verdict: report.Verdict.String(), Explanation: report.Explanation, Operations: len(history), Keys: report.Keys, Steps: report.Steps}
	if report.Verdict != linearizability.Linearizable {
		object.Key, object.Database = &report.Key, report.Database
	}
	if report.Verdict == linearizability.Violation {
		object.Line = history[report.Index].Line
	}
	return json.NewEncoder(out).Encode(object)
}

func (f *checkFlags) draw(history linearizability.History) error {
	file, err := os.Create(f.htmlPath)
	if err != nil {
		return err
	}
	return errors.Join(linearizability.WriteHTML(file, history, f.options), file.Close())
}
