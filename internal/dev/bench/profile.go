package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const profileTime = 5 * time.Second

// profile writes a CPU profile of each node, in a turn that is not counted.
func (b *bench) profile(ctx context.Context, name string, l *loader) error {
	if b.profiles == "" {
		return nil
	}
	length := max(time.Second, b.lasting(profileTime).Round(time.Second))
	outcomes := make(chan error, len(l.side.dashboards))
	for n, address := range l.side.dashboards {
		go func() {
			url := fmt.Sprintf("http://%s/debug/pprof/profile?seconds=%.0f", address, length.Seconds())
			body, err := rig.Fetch(ctx, http.DefaultClient, url)
			if err == nil {
				err = replaceFile(filepath.Join(b.profiles, fmt.Sprintf("%s-%s.node%d.pprof", b.current.name, name, n)), body)
			}
			outcomes <- err
		}()
	}
	_, err := l.turn(ctx, length)
	for range l.side.dashboards {
		err = errors.Join(err, <-outcomes)
	}
	return err
}

// mergeProfiles makes default.pgo of all the nodes' profiles in the directory.
// In cmd/hashmask, that file turns on profile-guided optimisation.
func (b *bench) mergeProfiles(ctx context.Context) error {
	if b.profiles == "" {
		return nil
	}
	files, err := filepath.Glob(filepath.Join(b.profiles, "*.node*.pprof"))
	if err != nil || len(files) == 0 {
		return err
	}
	merged := filepath.Join(b.profiles, "default.pgo")
	if _, err := output(ctx, slices.Concat([]string{"go", "tool", "pprof", "-proto", "-output", merged}, files)...); err != nil {
		return err
	}
	fmt.Printf("\n%d profiles are merged in %s.\n", len(files), merged)
	return nil
}

// testProfileFlags makes "go test" write a profile, and keep its program beside that.
func (b *bench) testProfileFlags() ([]string, error) {
	if b.profiles == "" {
		return nil, nil
	}
	stem, err := filepath.Abs(filepath.Join(b.profiles, b.current.name))
	return []string{"-cpuprofile", stem + ".pprof", "-o", stem + ".test"}, errors.Join(err, os.MkdirAll(b.profiles, 0o755))
}
