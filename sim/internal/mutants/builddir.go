package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// buildDir is a directory in which mutants are built.
type buildDir struct {
	root, dir string
	// healthy is the program without a bug.
	healthy string
}

// verdict is the first seed that failed, unless err says why there is none.
type verdict struct {
	seed int
	kind string
	err  error
}

func output(command *exec.Cmd) (string, error) {
	text, err := command.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", filepath.Base(command.Path), err, text)
	}
	return strings.TrimSpace(string(text)), nil
}

func openBuildDir(ctx context.Context) (*buildDir, error) {
	module, err := output(exec.CommandContext(ctx, "go", "env", "GOMOD"))
	if err != nil {
		return nil, err
	}
	l := &buildDir{root: filepath.Dir(module)}
	if l.dir, err = os.MkdirTemp("", "hashmask-mutants-"); err != nil {
		return nil, err
	}
	if l.healthy, err = l.build(ctx, &mutant{name: "healthy"}); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *buildDir) close() { _ = os.RemoveAll(l.dir) }

func (l *buildDir) build(ctx context.Context, m *mutant) (program string, err error) {
	files, err := m.apply(l.root)
	if err != nil {
		return "", err
	}
	base, overlay := filepath.Join(l.dir, m.name), map[string]string{}
	for path, text := range files {
		overlay[path] = fmt.Sprintf("%s-%d.go", base, len(overlay))
		err = errors.Join(err, os.WriteFile(overlay[path], []byte(text), 0o600))
	}
	list, listErr := json.Marshal(map[string]any{"Replace": overlay})
	if err = errors.Join(err, listErr, os.WriteFile(base+".json", list, 0o600)); err != nil {
		return "", err
	}
	// Every system runs a program with this ending, and Windows needs it.
	program = base + ".exe"
	command := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-overlay", base+".json", "-o", program, "./sim/internal/mutants/hunt")
	command.Dir = l.root
	_, err = output(command)
	return program, err
}

func hunt(ctx context.Context, program string, first, last int, flags ...string) (v verdict) {
	command := exec.CommandContext(ctx, program, append([]string{"-first", strconv.Itoa(first), "-last", strconv.Itoa(last)}, flags...)...)
	command.Env = append(os.Environ(), "GOMAXPROCS=1")
	var found string
	if found, v.err = output(command); found != "" {
		_, v.err = fmt.Sscan(found, &v.seed, &v.kind)
	}
	return v
}

// scenarioSeeds is how many seeds a mutant's own scenario has to catch it in.
const scenarioSeeds = 5

// try has random seeds catch a mutant, and also the scenario of its name, if there is one.
func (l *buildDir) try(ctx context.Context, m *mutant, seeds int) verdict {
	program, err := l.build(ctx, m)
	if err != nil {
		return verdict{err: err}
	}
	path := filepath.Join(l.root, "sim", "testdata", m.name+".txt")
	if _, err := os.Stat(path); err == nil {
		if v := l.catch(ctx, program, scenarioSeeds, "-scenario", path); v.err != nil {
			return verdict{err: fmt.Errorf("under %s: %w", path, v.err)}
		}
	}
	return l.catch(ctx, program, seeds)
}

// catch counts a failure only if the same seed passes without the bug.
func (l *buildDir) catch(ctx context.Context, program string, seeds int, flags ...string) verdict {
	v := hunt(ctx, program, 1, seeds, flags...)
	switch {
	case v.err != nil:
	case v.seed == 0:
		v.err = fmt.Errorf("it survived %d seeds, so a fault or a check is missing", seeds)
	default:
		control := hunt(ctx, l.healthy, v.seed, v.seed, flags...)
		if v.err = control.err; control.seed != 0 {
			v.err = fmt.Errorf("seed %d fails without the bug too (%s)", v.seed, control.kind)
		}
	}
	return v
}
