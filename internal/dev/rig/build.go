package rig

import (
	"fmt"
	"os/exec"
	"runtime/debug"
	"slices"
)

// Build builds the hashmask program of the source tree at root. It has the race
// detector if the caller has.
func Build(root, binary string) error {
	info, ok := debug.ReadBuildInfo()
	race := ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	// Without a debugger's tables it links faster, and a panic still names its lines.
	build := exec.Command("go", "build", fmt.Sprint("-race=", race), "-buildvcs=false", "-ldflags=-w", "-o", binary, "./cmd/hashmask")
	build.Dir = root
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building hashmask in %s: %w\n%s", root, err, output)
	}
	return nil
}
