package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/internal/secretfile"
)

// clientCommands returns the commands that connect to a cluster.
func clientCommands() []*cobra.Command {
	return []*cobra.Command{
		newGetCommand(), newSetCommand(), newDelCommand(), newDoCommand(), newLocateCommand(),
		newStatusCommand(), newLeaveCommand(), newActivateCommand(), newStandbyCommand(),
		newSplitCommand(), newRecoverCommand(), newBackupCommand(), newRestoreCommand(), newImportCommand(), newBenchCommand(),
	}
}

// connectFlags are the flags that every such command has.
type connectFlags struct {
	addr         string
	timeout      time.Duration
	passwordFile string
	tls          tlsFiles
}

func addConnectFlags(cmd *cobra.Command) *connectFlags {
	f := &connectFlags{}
	cmd.Flags().StringVar(&f.addr, "addr", "127.0.0.1:13600", "the `address` of a node, or several with commas between them")
	cmd.Flags().DurationVar(&f.timeout, "timeout", routing.DefaultTimeout, "how long to wait for an answer")
	cmd.Flags().StringVar(&f.passwordFile, "password-file", "", "a `file` with the cluster's password")
	f.tls.register(cmd.Flags(), "tls", "the nodes")
	return f
}

func (f *connectFlags) addresses() []string {
	return strings.Fields(strings.ReplaceAll(f.addr, ",", " "))
}

func (f *connectFlags) options() (options client.Options, err error) {
	if f.timeout <= 0 {
		return options, fmt.Errorf("--timeout is %v, but must be positive", f.timeout)
	}
	options = client.Options{Addresses: f.addresses(), Timeout: f.timeout}
	if f.passwordFile != "" {
		lines, err := secretfile.Lines("--password-file", f.passwordFile, 1)
		if err != nil {
			return options, err
		}
		options.Password = lines[0]
	}
	options.TLS, err = f.tls.load()
	return options, err
}

func (f *connectFlags) connect(ctx context.Context) (*client.Client, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	c, err := client.Connect(ctx, options)
	switch {
	case errors.Is(err, client.ErrUnauthorized):
		return nil, fmt.Errorf("%w; give the cluster's password with --password-file", err)
	case errors.Is(err, client.ErrUnavailable):
		return nil, fmt.Errorf(`%w; start a cluster with "hashmask dev", or name a running node with --addr`, err)
	case err != nil:
		return nil, fmt.Errorf("--addr: %w", err)
	}
	return c, nil
}

// takesArguments checks that a command was given exactly the named arguments.
func takesArguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == len(names) {
			return nil
		}
		wanted := "no arguments"
		if len(names) > 0 {
			wanted = strings.Join(names, " and ")
		}
		return fmt.Errorf("%s takes %s, but got %d (see %q)", cmd.Name(), wanted, len(args), cmd.CommandPath()+" --help")
	}
}
