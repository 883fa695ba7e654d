package compat

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// An application repeats some activities through one library until it is stopped.
// It prints these lines, among any others:
//
//	ACTIVITY N  when it has done the activity, with N rising
//	failed ...  when the library reports an error, or a lost connection
//	gap ...     when a message is not the one after the last
//	wrong ...   when it sees what no failure excuses
//	finished    when it has stopped, and made its last checks
type application struct {
	name       string
	activities []string
	// check skips a test if the library is missing. It is nil for a Go module.
	check func(t *testing.T)
	start func(t *testing.T, r *running)
	// jobs is set for a job queue.
	jobs *jobQueue
}

// running is an application that has been started.
type running struct {
	application
	cluster *rig.Cluster
	// standalone lists the standalone ports, and balancer is in front of them.
	standalone []string
	balancer   *balancer
	stop       func()
	// own has the lines of a Go application, and those of a worker's supervisor.
	own goWriter
	// failure is the first wait that was in vain, after which the test goes on with the others.
	failure error

	mu        sync.Mutex
	processes []*rig.Process
}

func (r *running) output() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	output := r.own.Output()
	for _, p := range r.processes {
		printed := p.Output()
		output += printed[:strings.LastIndex(printed, "\n")+1]
	}
	return output
}

// numbers returns those of an activity, in order.
func (r *running) numbers(activity string) (numbers []int) {
	for _, rest := range linesOf(r.output(), activity) {
		if n, err := strconv.Atoi(rest); err == nil {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// latest returns the highest number of an activity, or -1.
func (r *running) latest(activity string) int { return slices.Max(append(r.numbers(activity), -1)) }

// progress returns a check that passes once each activity has been both begun and done, from now.
func (r *running) progress() func() error {
	before := map[string]int{}
	for _, activity := range r.activities {
		before[activity] = len(r.numbers(activity))
	}
	return func() error {
		for _, activity := range r.activities {
			if done := len(r.numbers(activity)) - before[activity]; done < 2 {
				return fmt.Errorf("it has printed %q %d more times", activity, done)
			}
		}
		return nil
	}
}

// remarks returns the end of what it has printed besides its activities.
func (r *running) remarks() string {
	lines := slices.DeleteFunc(strings.Split(r.output(), "\n"), func(line string) bool {
		word, _, _ := strings.Cut(line, " ")
		return slices.Contains(r.activities, word) || strings.Contains(line, "INFO")
	})
	return lastLines(strings.Join(lines, "\n"), 80)
}

func (r *running) launch(argv []string) (*rig.Process, error) {
	environment := []string{"env", "REDIS_URL=" + r.balancer.url, "PYTHONPATH=testdata/python", "PYTHONDONTWRITEBYTECODE=1"}
	p, err := rig.Start(slices.Concat(environment, argv)...)
	if err == nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.processes = append(r.processes, p)
	}
	return p, err
}

// run starts the application's own program, which stops at SIGTERM.
func (r *running) run(t *testing.T, interpreter, path string, args ...string) {
	// This shows the program to the test cache.
	_, err := os.Stat(path)
	require.NoError(t, err)
	p, err := r.launch(append([]string{interpreter, path}, args...))
	require.NoError(t, err)
	t.Cleanup(p.Kill)
	r.stop = func() { _ = p.Signal(syscall.SIGTERM) } // One that has crashed never prints "finished".
}

// supervise runs a library's worker, and starts it again whenever it exits, as a service manager would.
func (r *running) supervise(t *testing.T, argv ...string) {
	var supervisor sync.WaitGroup
	t.Cleanup(supervisor.Wait)
	supervisor.Go(func() {
		for ctx := t.Context(); ctx.Err() == nil; {
			p, err := r.launch(argv)
			if err != nil {
				r.own.println("wrong", err)
				return
			}
			if code, err := p.Wait(ctx); err == nil {
				r.own.println("failed to keep its worker, which exited with", code)
			}
			p.Kill()
		}
	})
}

// repeat is the main loop of a Go application. It runs each step again and again, and then last.
func (r *running) repeat(t *testing.T, last func(context.Context) error, steps ...func(ctx context.Context, n int) error) {
	ctx := t.Context()
	going, stop := context.WithCancel(ctx)
	r.stop = stop
	var loops, all sync.WaitGroup
	for _, step := range steps {
		loops.Go(func() {
			for n := 0; going.Err() == nil; n++ {
				if err := step(ctx, n); err != nil {
					r.own.println("failed", n, "with", err)
				}
				pause(going, rigtest.Interval)
			}
		})
	}
	t.Cleanup(all.Wait)
	all.Go(func() {
		loops.Wait()
		if err := last(ctx); err != nil {
			r.own.println("wrong", err)
		}
		r.own.println("finished")
	})
}
