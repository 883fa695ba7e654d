package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// operation is the body of a command that changes the cluster. It starts with
// the status of the node that the operator has chosen.
type operation func(ctx context.Context, o *operator, status *admin.Status, args []string) error

// runOperation gives a command the flags to connect and --wait, and runs it.
func runOperation(cmd *cobra.Command, run operation) *cobra.Command {
	flags := addConnectFlags(cmd)
	var wait time.Duration
	cmd.Flags().DurationVar(&wait, "wait", 0, "stop waiting after this long, with exit code 1 (default: no limit)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if wait < 0 {
			return fmt.Errorf("--wait is %v, but must be positive", wait)
		}
		ctx := cmd.Context()
		o := newOperator(flags)
		defer o.close()
		status, err := o.begin(ctx)
		if err != nil {
			return err
		}
		if wait > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, wait)
			defer cancel()
		}
		return run(ctx, o, status, args)
	}
	return cmd
}

func newLeaveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "leave NODE",
		Short: "Move a node's data to the others and take it out of the cluster",
		Long: `Drain a node, and return when it is safe to stop it. NODE is its address, its ID or
a unique start of its ID. A dead node is forgotten once its copies are rebuilt.
The drain goes on if this command is interrupted.

A cluster keeps watching the address of a --memory node that was stopped, and of a
node that a recovery gave up. Give that address to free it for another cluster.`,
		Args: takesArguments("NODE"),
	}
	return runOnMember(cmd, admin.OpLeave, "has left the cluster and is safe to stop")
}

func newActivateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "activate NODE",
		Short: "Make a standby serve data",
		Long: `Turn a standby into a data node, and return when the voters have agreed. It takes
over any bucket of which it has the last up-to-date copy, and then its even share.
NODE is its address, its ID or a unique start of its ID.`,
		Args: takesArguments("NODE"),
	}
	return runOnMember(cmd, admin.OpActivate, "is now a data node")
}

func newStandbyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "standby NODE",
		Short: "Make a node a standby, which holds a copy of everything and is the primary of nothing",
		Long: `Move a node's buckets to the others, and return when it has an extra copy of every
bucket. NODE is its address, its ID or a unique start of its ID. The work goes on
if this command is interrupted, and "hashmask activate" undoes it.`,
		Args: takesArguments("NODE"),
	}
	return runOnMember(cmd, admin.OpStandby, "is now a standby, with a copy of every bucket")
}

// runOnMember makes a command repeat op on the member that its argument names.
func runOnMember(cmd *cobra.Command, op admin.Op, outcome string) *cobra.Command {
	return runOperation(cmd, func(ctx context.Context, o *operator, status *admin.Status, args []string) error {
		o.fallBackOnMembers(status)
		request := admin.Request{Op: op, Node: pinMember(status, args[0])}
		if _, err := o.repeat(ctx, request, newProgressMeter(cmd.ErrOrStderr())); err != nil {
			return err
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s %s.\n", printable(args[0]), outcome)
		return err
	})
}

// pinMember turns the address of exactly one member into its ID. If the first
// reply is lost, a repeat must not reach a newcomer at the same address.
func pinMember(status *admin.Status, node string) string {
	var ids []string
	for _, member := range status.Members {
		if member.Address == node || member.ClientAddress == node {
			ids = append(ids, member.ID)
		}
	}
	if len(ids) == 1 {
		return ids[0]
	}
	return node
}

func newSplitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "split",
		Short: "Split every bucket into sixteen",
		Long: `Grow the mask by one hex digit, from 0xF to 0xFF or from 0xFF to 0xFFF. The split
itself moves no data, and cannot be undone. A growing cluster splits by itself.`,
		Args: takesArguments(),
	}
	return runOperation(cmd, func(ctx context.Context, o *operator, status *admin.Status, _ []string) error {
		o.fallBackOnMembers(status)
		// Naming the mask makes a repeat harmless.
		request := admin.Request{Op: admin.OpSplit, Mask: status.Mask}
		reply, err := o.repeat(ctx, request, newProgressMeter(cmd.ErrOrStderr()))
		if err != nil {
			return err
		}
		mask := hashmask.Mask(reply.Status.Mask)
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "The mask is now %v: %d buckets.\n", mask, mask.Buckets())
		return err
	})
}
