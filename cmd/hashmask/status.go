package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/core/admin"
)

type statusFlags struct {
	*connectFlags
	json  bool
	wait  time.Duration
	nodes int
}

func newStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the members, and whether the cluster has settled",
		Long: `Show the cluster as one node sees it. The exit code is 0 if it has settled: it has
a leader, every bucket has its copies, the load is balanced and nothing is moving.
Otherwise it is 1, and standard error says why.`,
		Example: "  hashmask status --wait 20s --nodes 3",
		Args:    takesArguments(),
	}
	flags := statusFlags{connectFlags: addConnectFlags(cmd)}
	cmd.Flags().BoolVar(&flags.json, "json", false, "print JSON instead of a table")
	cmd.Flags().DurationVar(&flags.wait, "wait", 0, "wait up to this long for the node to start and the cluster to settle")
	cmd.Flags().IntVar(&flags.nodes, "nodes", 0, "also require exactly this many members, all up")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) }
	return cmd
}

func (f *statusFlags) run(cmd *cobra.Command) error {
	switch {
	case f.wait < 0:
		return fmt.Errorf("--wait is %v, but must be positive", f.wait)
	case f.nodes < 0 || f.nodes == 0 && cmd.Flags().Changed("nodes"):
		return fmt.Errorf("--nodes is %d, but must be at least 1", f.nodes)
	}
	status, err := f.await(cmd.Context(), cmd.ErrOrStderr())
	if status == nil && !isNoAnswer(err) {
		return err
	}
	if status != nil {
		if err := f.print(cmd.OutOrStdout(), status); err != nil {
			return err
		}
	}
	switch {
	case err == nil:
		return nil
	case f.wait > 0:
		return exitError{1, fmt.Errorf("after %v: %w", f.wait, err)}
	}
	return exitError{1, err}
}

// await returns the last status, if there was one, and what is wrong.
func (f *statusFlags) await(ctx context.Context, stderr io.Writer) (*admin.Status, error) {
	o := newOperator(f.connectFlags)
	defer o.close()
	// Scripts wait in silence.
	if !isTerminal(stderr) {
		stderr = io.Discard
	}
	meter := newProgressMeter(stderr)
	defer meter.finish()
	for end := time.Now().Add(f.wait); ; {
		status, err := o.status(ctx)
		if err == nil {
			err = checkSettled(status, f.nodes)
		}
		left := time.Until(end)
		if err == nil || left <= 0 || status == nil && !isNoAnswer(err) {
			return status, err
		}
		if status != nil {
			meter.update("waiting for the cluster to settle", status.MovesLeft)
		}
		if !sleepUnlessDone(ctx, min(left, adminInterval)) {
			return status, err
		}
	}
}

// checkSettled also counts the members, unless nodes is 0.
func checkSettled(status *admin.Status, nodes int) error {
	var reasons []string
	if nodes > 0 {
		if len(status.Members) != nodes {
			reasons = append(reasons, fmt.Sprintf("the cluster has %s, not %d", counted(len(status.Members), "member", "members"), nodes))
		}
		for _, member := range status.Members {
			if member.Health != "up" {
				reasons = append(reasons, member.Address+" is "+member.Health)
			}
		}
	}
	if !status.Settled {
		reasons = append(reasons, strings.TrimSuffix("not settled: "+strings.Join(status.Problems, "; "), ": "))
	}
	if len(reasons) == 0 {
		return nil
	}
	return errors.New(printable(strings.Join(reasons, "; ")))
}

func (f *statusFlags) print(out io.Writer, status *admin.Status) error {
	if f.json {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(status)
	}
	_, err := io.WriteString(out, formatStatus(status))
	return err
}
