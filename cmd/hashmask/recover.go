package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/core/admin"
)

// bucketsShown is the number of buckets that a recovery's report lists by name.
const bucketsShown = 16

func newRecoverCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "recover",
		Short: "Give up the missing nodes after a majority or every copy of a bucket is lost",
		Long: `Say what giving up the nodes that do not answer would lose. With --accept-data-loss,
give them up, so that the rest serve again. Stop the missing nodes first: they can
only rejoin empty. If they can be brought back, do that instead.`,
		Args: takesArguments(),
	}
	accept := cmd.Flags().Bool("accept-data-loss", false, "go ahead, and lose what the report lists")
	return runOperation(cmd, func(ctx context.Context, o *operator, _ *admin.Status, _ []string) error {
		// What is missing depends on who is asked, so no other node may stand in.
		o.addresses = o.addresses[:1]
		return runRecovery(ctx, o, *accept, cmd.OutOrStdout(), cmd.ErrOrStderr())
	})
}

func runRecovery(ctx context.Context, o *operator, accept bool, stdout, stderr io.Writer) error {
	reply, err := o.repeat(ctx, admin.Request{Op: admin.OpRecover}, newProgressMeter(stderr))
	switch {
	case err != nil:
		return err
	case reply.Recovery == nil:
		return errors.New("the node did not say what a recovery would lose, so nothing was changed")
	case !reply.Recovery.Needed:
		_, err = fmt.Fprintln(stdout, "Nothing to recover: a majority of the voters and a copy of every bucket answer.")
		return err
	}
	names := memberNames(reply.Status)
	report := formatRecovery(reply.Recovery, names)
	if _, err := io.WriteString(stdout, report); err != nil {
		return err
	}
	if !accept {
		return exitError{1, errors.New("nothing was changed; to go ahead, stop the missing nodes and add --accept-data-loss")}
	}
	reply, err = o.repeat(ctx, admin.Request{Op: admin.OpRecover, AcceptLoss: true}, newProgressMeter(stderr))
	if err != nil {
		return err
	}
	if final := reply.Recovery; final != nil && final.Needed && formatRecovery(final, names) != report {
		fmt.Fprintf(stdout, "\nThe cluster changed meanwhile. This is what was given up.\n\n%s", formatRecovery(final, names))
	}
	_, err = fmt.Fprintln(stdout, "\nRecovered. \"hashmask status\" shows the copies being rebuilt.")
	return err
}

func formatRecovery(r *admin.Recovery, names addressBook) string {
	var out strings.Builder
	if r.MajorityLost {
		out.WriteString("A majority of the voters is missing. Recovery starts a new generation of the cluster.\n")
	} else {
		out.WriteString("Some buckets have no up-to-date copy on a node that answers.\n")
	}
	var missing []string
	for _, member := range r.Missing {
		missing = append(missing, member.ID+"  "+member.Address)
	}
	writeList(&out, "These nodes are missing. They must be stopped, and can only rejoin empty", missing)
	var losses []string
	for _, loss := range []struct {
		what    string
		buckets []int
	}{
		{"Every key in %s, of which no copy is left: %s", r.Emptied},
		{"The latest writes to %s, of which only an out-of-date copy is left: %s", r.Stale},
		{"The unreadable keys in %s, of which only a damaged copy is left: %s", r.Damaged},
		{"Any writes to %s that the missing nodes took on their own, or that a crash kept from the disk: %s", r.Unsure},
	} {
		if len(loss.buckets) > 0 {
			losses = append(losses, fmt.Sprintf(loss.what, counted(len(loss.buckets), "bucket", "buckets"), listBuckets(loss.buckets)))
		}
	}
	if len(losses) == 0 {
		losses = []string{"No acknowledged write: every bucket keeps an up-to-date copy."}
	}
	writeList(&out, "What is lost by recovering", losses)
	var activated []string
	for _, id := range r.Activated {
		activated = append(activated, strings.TrimSpace(id+"  "+names[id]))
	}
	writeList(&out, "These standbys have the best copy of some buckets, and become data nodes", activated)
	return out.String()
}

func listBuckets(buckets []int) string {
	var names []string
	for _, bucket := range buckets[:min(len(buckets), bucketsShown)] {
		names = append(names, bucketName(bucket))
	}
	if more := len(buckets) - bucketsShown; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, " ")
}
