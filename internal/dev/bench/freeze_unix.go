//go:build unix

package main

import (
	"syscall"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

func freeze(node *rig.Node) error {
	err := node.Signal(syscall.SIGSTOP)
	// The signal takes a moment to reach every thread. No failover is over this soon.
	time.Sleep(100 * time.Millisecond)
	return err
}
