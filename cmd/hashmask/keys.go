package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/client"
)

// runWithClient gives a command the flags to connect, and runs it connected.
func runWithClient(cmd *cobra.Command, run func(c *client.Client, args []string) error) *cobra.Command {
	flags := addConnectFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := flags.connect(cmd.Context())
		if err != nil {
			return err
		}
		defer c.Close()
		err = run(c, args)
		if errors.Is(err, client.ErrOutcomeUnknown) {
			return fmt.Errorf("%w; read the key to see whether the write was applied", err)
		}
		return err
	}
	return cmd
}

func newGetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "get KEY",
		Short: "Print a key's value",
		Long:  "Print a key's value and a newline. The exit code is 1 if there is no such key.",
		Args:  takesArguments("KEY"),
	}
	return runWithClient(cmd, func(c *client.Client, args []string) error {
		value, err := c.Get(cmd.Context(), args[0])
		if errors.Is(err, client.ErrNotFound) {
			return exitError{1, fmt.Errorf("%w: %q", err, args[0])}
		}
		if err != nil {
			return err
		}
		if isTerminal(cmd.OutOrStdout()) {
			value = []byte(escapeControls(string(value), "\n\t"))
		}
		_, err = cmd.OutOrStdout().Write(append(value, '\n'))
		return err
	})
}

func newSetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "set KEY VALUE",
		Short:   "Store a value under a key",
		Example: "  hashmask set greeting hello\n  hashmask set --ttl 90s session:7 open\n  hashmask set -- balance -20",
		Args:    takesArguments("KEY", "VALUE"),
	}
	var ttl time.Duration
	cmd.Flags().DurationVar(&ttl, "ttl", 0, "the key's lifetime, such as 90s (default: it never expires)")
	return runWithClient(cmd, func(c *client.Client, args []string) error {
		var options []client.SetOption
		if ttl != 0 || cmd.Flags().Changed("ttl") {
			options = append(options, client.WithTTL(ttl))
		}
		if err := c.Set(cmd.Context(), args[0], []byte(args[1]), options...); err != nil {
			return err
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "OK")
		return err
	})
}

func newDelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "del KEY",
		Short: "Delete a key",
		Long:  "Delete a key. It prints 1 if the key existed and 0 if not, and succeeds either way.",
		Args:  takesArguments("KEY"),
	}
	return runWithClient(cmd, func(c *client.Client, args []string) error {
		existed, err := c.Delete(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		deleted := 0
		if existed {
			deleted = 1
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), deleted)
		return err
	})
}
