package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// release is what to build, and where to put it.
type release struct {
	version, out string
	// scratch is a temporary directory, and overlay the lab in it.
	scratch, overlay string
}

func main() {
	var r release
	flag.StringVar(&r.version, "version", "", "the version, such as v1.2.3")
	flag.StringVar(&r.out, "out", "dist", "the `directory` to write to")
	platforms := flag.String("platforms", "linux/amd64 linux/arm64 darwin/amd64 darwin/arm64", "what to build for")
	flag.Parse()
	if err := r.write(strings.Fields(*platforms)); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

// plainVersion is safe in a file's name and among the linker's flags.
var plainVersion = regexp.MustCompile(`^[0-9A-Za-z][0-9A-Za-z.+_-]*$`)

func (r release) write(platforms []string) (err error) {
	if !plainVersion.MatchString(r.version) {
		return fmt.Errorf("the version is %q, but must be like v1.2.3: run make dist VERSION=v1.2.3", r.version)
	}
	if err := os.MkdirAll(r.out, 0o755); err != nil {
		return err
	}
	if r.scratch, err = os.MkdirTemp("", "hashmask-dist"); err != nil {
		return err
	}
	defer os.RemoveAll(r.scratch)
	if r.overlay, err = stageLab(r.scratch); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		system, architecture, _ := strings.Cut(platform, "/")
		name := fmt.Sprintf("hashmask-%s-%s-%s", r.version, system, architecture)
		packed, err := r.pack(name, system, architecture)
		if err == nil {
			err = os.WriteFile(filepath.Join(r.out, name+".tar.gz"), packed, 0o644)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		line := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(packed), name)
		sums = append(sums, line...)
		fmt.Print(line)
	}
	return os.WriteFile(filepath.Join(r.out, "SHA256SUMS"), sums, 0o644)
}

func (r release) pack(name, system, architecture string) ([]byte, error) {
	// The README links to the pages under docs.
	pages, err := filepath.Glob("docs/*.md")
	if err != nil {
		return nil, err
	}
	internals, err := filepath.Glob("docs/internals/*.md")
	if err != nil {
		return nil, err
	}
	var files []file
	for _, path := range slices.Concat([]string{"LICENSE", "README.md"}, pages, internals) {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		files = append(files, file{filepath.ToSlash(path), 0o644, data})
	}
	if system == "linux" {
		files = append(files, file{"hashmask.service", 0o644, unit})
	}
	program, err := r.compile(system, architecture)
	if err != nil {
		return nil, err
	}
	return archive(name, append(files, file{"hashmask", 0o755, program}))
}

func (r release) compile(system, architecture string) ([]byte, error) {
	program := filepath.Join(r.scratch, system+"-"+architecture)
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-tags", "release", "-overlay", r.overlay,
		"-ldflags", "-s -w -X main.version="+r.version, "-o", program, "./cmd/hashmask")
	// The builder's own settings must not reach the program.
	build.Env = append(os.Environ(), "GOOS="+system, "GOARCH="+architecture, "CGO_ENABLED=0",
		"GOAMD64=v1", "GOARM64=v8.0", "GOFLAGS=-mod=readonly", "GOWORK=off")
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(program)
}
