//go:build !unix

package main

import (
	"errors"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

func freeze(*rig.Node) error { return errors.New("this system has no SIGSTOP") }

func freezeFor(node *rig.Node, _ time.Duration) error { return freeze(node) }
