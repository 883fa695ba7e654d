package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
)

const devDirectoryPrefix = "node-"

// directory returns the data directory of a node. They are numbered from 1.
func (d *devCluster) directory(number int) string {
	return filepath.Join(d.data, devDirectoryPrefix+strconv.Itoa(number))
}

// checkData refuses a directory with anything but the nodes that are about to start.
func (d *devCluster) checkData() error {
	if d.data == "" {
		return nil
	}
	entries, err := os.ReadDir(d.data)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("--data: %w", err)
	}
	stored := 0
	for _, entry := range entries {
		digits, named := strings.CutPrefix(entry.Name(), devDirectoryPrefix)
		if number, err := strconv.Atoi(digits); named && err == nil {
			stored = max(stored, number)
		} else if entry.Name() != "lost+found" && !strings.HasPrefix(entry.Name(), ".") {
			return fmt.Errorf("%q holds %q, so \"hashmask dev\" did not make it: give --data an empty or a new directory", d.data, entry.Name())
		}
	}
	if stored > d.size {
		return fmt.Errorf("%q holds a cluster of %d nodes: start it with --nodes %[2]d", d.data, stored)
	}
	return nil
}

// save stops a cluster with disks cleanly, so that it keeps every write.
func (d *devCluster) save() error {
	if d.data == "" {
		return nil
	}
	// Each node would otherwise report the loss of the others.
	d.logLevel.Set(math.MaxInt)
	ctx, cancel := context.WithTimeout(context.Background(), devPatience)
	defer cancel()
	failures := make([]error, len(d.nodes))
	var stopping sync.WaitGroup
	for i, n := range d.nodes {
		stopping.Go(func() { failures[i] = n.Shutdown(ctx) })
	}
	stopping.Wait()
	if err := errors.Join(failures...); err != nil {
		return exitError{code: 1, err: err}
	}
	return nil
}
