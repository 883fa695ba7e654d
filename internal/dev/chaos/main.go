//go:build linux

package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

// enclosedVariable marks the second process, which is inside the namespace.
const enclosedVariable = "CHAOS_ENCLOSED"

type options struct {
	binary, evidence    string
	seed                uint64
	duration, maxOutage time.Duration
}

func main() {
	// A reader of the output that goes away must not stop the cleaning up.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	var err error
	if os.Getenv(enclosedVariable) == "" {
		err = enclose(ctx, os.Stdout, os.Args[1:]...)
	} else {
		err = runEnclosed(ctx)
	}
	stop()
	if err == nil {
		return
	}
	if _, reported := err.(*exec.ExitError); !reported { //nolint:errorlint // A wrapped one is a tool's.
		fmt.Fprintln(os.Stderr, "chaos:", err)
	}
	os.Exit(1)
}

// enclose runs this program again, in a network namespace of its own.
func enclose(ctx context.Context, output io.Writer, args ...string) error {
	if missing := missingPrerequisite(); missing != "" {
		return fmt.Errorf("%s is missing", missing)
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, self, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), enclosedVariable+"=true"), output, output
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGTERM}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd.Run()
}

func missingPrerequisite() string {
	for _, tool := range []string{"ip", "nft"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Sprintf("the program %s (Debian has it in iproute2 or nftables)", tool)
		}
	}
	trial := exec.Command("nft", "list", "ruleset")
	trial.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	if err := trial.Run(); err != nil {
		return fmt.Sprintf("root's right to use nftables in a new network namespace (%v)", err)
	}
	return ""
}

func runEnclosed(ctx context.Context) error {
	var o options
	flags := flag.NewFlagSet("chaos", flag.ExitOnError)
	flags.StringVar(&o.binary, "hashmask", "bin/hashmask", "the `program` to test")
	flags.Uint64Var(&o.seed, "seed", 1, "chooses the faults")
	flags.DurationVar(&o.duration, "duration", 0, "start rounds for this long; there is always one")
	flags.DurationVar(&o.maxOutage, "max-outage", 2*time.Second, "fail if one hurt node keeps a slot from writes for longer; 0 only reports")
	flags.StringVar(&o.evidence, "evidence", "", "`directory` for the logs and the history of a failure (default: print the end of each log)")
	if err := flags.Parse(os.Args[1:]); err != nil {
		return err
	}
	interfaces, err := net.Interfaces()
	if err != nil {
		return err
	}
	if slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagUp != 0 }) {
		return errors.New("this is not a fresh network namespace: unset " + enclosedVariable)
	}
	return run(ctx, o)
}
