package rig

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"
)

// keptOutput is how much of the end of a process's output is kept, at least.
const keptOutput = 1 << 20

// Process is a child process.
type Process struct {
	cmd    *exec.Cmd
	output tail
	exited chan struct{}
}

// Start runs a command line. HASHMASK_* variables are not passed on.
func Start(argv ...string) (*Process, error) {
	p := &Process{cmd: exec.Command(argv[0], argv[1:]...), exited: make(chan struct{})}
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "HASHMASK_") })
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	p.cmd.SysProcAttr = dieWithParent()
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // Wait reports the exit code.
	}()
	return p, nil
}

// Run runs a command line to its end, and returns its output and exit code.
func Run(ctx context.Context, argv ...string) (output string, code int, err error) {
	p, err := Start(argv...)
	if err != nil {
		return "", 0, err
	}
	defer p.Kill()
	code, err = p.Wait(ctx)
	return p.Output(), code, err
}

// String returns the command line.
func (p *Process) String() string { return strings.Join(p.cmd.Args, " ") }

// Output returns standard output and standard error so far, together.
func (p *Process) Output() string { return p.output.String() }

// LastLines returns the end of the output.
func (p *Process) LastLines(count int) string {
	lines := strings.Split(p.Output(), "\n")
	return strings.Join(lines[max(0, len(lines)-count):], "\n")
}

// AwaitOutput waits until the process has printed some text.
func (p *Process) AwaitOutput(ctx context.Context, text string) error {
	return Poll(ctx, replyPoll, func() error {
		if !strings.Contains(p.Output(), text) {
			return fmt.Errorf("%v has not printed %q", p, text)
		}
		return nil
	})
}

// Alarm returns the panic or the data race that the process has printed, if any.
func (p *Process) Alarm() error {
	for _, alarm := range []string{"panic:", "fatal error:", "DATA RACE"} {
		if _, rest, found := strings.Cut(p.Output(), alarm); found {
			return fmt.Errorf("%v:\n%s%.4000s", p, alarm, rest)
		}
	}
	return nil
}

// PID returns the process's ID.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal.
func (p *Process) Signal(signal os.Signal) error { return p.cmd.Process.Signal(signal) }

// Kill is kill -9. It returns when the process is gone.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // It may be gone already.
	<-p.exited
}

// Running reports whether the process has not exited.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// Wait returns the exit code, which is -1 after a fatal signal.
func (p *Process) Wait(ctx context.Context) (int, error) {
	select {
	case <-p.exited:
		return p.cmd.ProcessState.ExitCode(), nil
	case <-ctx.Done():
		return 0, fmt.Errorf("%v is still running: %w", p, ctx.Err())
	}
}

// Poll calls check until it passes. If ctx ends first, it returns the last complaint.
func Poll(ctx context.Context, interval time.Duration, check func() error) error {
	err := check()
	for err != nil {
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", ctx.Err(), err)
		case <-time.After(interval):
		}
		// A check that the deadline cut short says less than the one before it.
		if latest := check(); latest == nil || ctx.Err() == nil {
			err = latest
		}
	}
	return nil
}

// tail is a writer that keeps the end of what it is given.
type tail struct {
	mu    sync.Mutex
	bytes []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.bytes = append(t.bytes, p...)
	if len(t.bytes) > 2*keptOutput {
		t.bytes = slices.Clone(t.bytes[len(t.bytes)-keptOutput:])
	}
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.bytes)
}
