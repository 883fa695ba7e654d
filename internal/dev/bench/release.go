package main

import (
	"context"
	"os"
	"path/filepath"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

var sinceRelease = contest{work: "One node, keys in all slots", against: "the released program", setup: setup{nodes: 1},
	loads: []load{{"GET", 16, 1}, {"SET", 16, 1}}}

// release builds the released program, and takes it for the yardstick.
func (b *bench) release(ctx context.Context) error {
	scratch, err := os.MkdirTemp("", "hashmask-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	tree, err := rig.ReleaseTree(".", scratch)
	if err != nil {
		return err
	}
	c := sinceRelease
	c.rival = filepath.Join(scratch, "hashmask")
	if err := rig.Build(tree, c.rival); err != nil {
		return err
	}
	return c.measure(ctx, b)
}
