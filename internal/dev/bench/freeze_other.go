//go:build !unix

package main

import (
	"errors"

	"github.com/hashmask-kv/hashmask/internal/dev/e2e/rig"
)

func freeze(*rig.Node) error { return errors.New("this system has no SIGSTOP") }
