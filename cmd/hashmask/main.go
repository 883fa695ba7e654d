// Command hashmask runs, uses and tests a Hashmask cluster.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the linker in a release.
var version string

// exitError ends the program with a code of its own. A nil err prints nothing.
type exitError struct {
	code int
	err  error
}

func (e exitError) Error() string {
	if e.err == nil {
		return fmt.Sprintf("exit status %d", e.code)
	}
	return e.err.Error()
}

func (e exitError) Unwrap() error { return e.err }

// exit is promoted to *exitError too, so either form carries its code.
func (e exitError) exit() (int, error) { return e.code, e.err }

func main() {
	os.Exit(reportExit(os.Stderr, newRootCommand().Execute()))
}

// reportExit prints what a command's error has to say and returns the exit code.
func reportExit(stderr io.Writer, err error) int {
	if err == nil {
		return 0
	}
	code := 2
	var coded interface{ exit() (int, error) }
	if errors.As(err, &coded) {
		var cause error
		if code, cause = coded.exit(); cause == nil {
			return code
		}
	}
	fmt.Fprintf(stderr, "hashmask: %v\n", err)
	return code
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "hashmask",
		Short: "A key-value cluster that balances itself and keeps what it acknowledged",
		Long: `Hashmask is a key-value cluster that balances itself and keeps what it acknowledged.
Start with "hashmask dev", which runs a cluster on this machine.

Every flag can be set in the environment too: --min-copies as HASHMASK_MIN_COPIES,
and so on. A flag on the command line wins.`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			return bindEnvironment(cmd.Flags())
		},
	}
	root.SetVersionTemplate("hashmask {{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %q)", err, cmd.CommandPath()+" --help")
	})
	root.AddCommand(newDevCommand(), newNodeCommand())
	root.AddCommand(clientCommands()...)
	root.AddCommand(newSimCommand(), newCheckCommand(), newLabCommand())
	return root
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
