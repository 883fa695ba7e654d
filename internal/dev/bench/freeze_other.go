//go:build !unix

package main

import (
	"errors"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

func freeze(*rig.Node) error { return errors.New("this system has no SIGSTOP") }
