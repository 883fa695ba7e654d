package site

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/web"
)

const (
	modulePath  = "github.com/hashmask-kv/hashmask"
	mainPackage = "./cmd/hashmask-wasm"
)

// builder builds the simulator from the source that this program was built from.
type builder struct {
	// checkout is where that was. release is its version, if it came from a module proxy.
	checkout, release string
	// version is what a checkout called itself, for when that is gone.
	version string
	// cache is empty if the user has no cache directory.
	cache    string
	progress io.Writer
}

func thisProgram(progress io.Writer) *builder {
	b := &builder{progress: progress}
	if _, file, _, ok := runtime.Caller(0); ok && filepath.IsAbs(file) {
		b.checkout = filepath.Join(file, "..", "..", "..")
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
			switch {
			case module.Path != modulePath || module.Replace != nil:
			case module.Sum != "":
				b.release = module.Version
			case strings.HasPrefix(module.Version, "v") && !strings.HasSuffix(module.Version, "+dirty"):
				b.version = module.Version
			}
		}
	}
	if dir, err := os.UserCacheDir(); err == nil {
		b.cache = filepath.Join(dir, "hashmask", "lab")
	}
	return b
}

func (b *builder) simulator(ctx context.Context) (web.Files, error) {
	if files := b.cached(b.release); files != nil {
		return files, nil
	}
	if _, err := exec.LookPath("go"); err != nil {
		return nil, errors.New("this build has no simulator for the browser inside it, and there is no go command to build one: " +
			"install Go, or use a release of hashmask")
	}
	source, err := b.source(ctx)
	if err != nil {
		return nil, err
	}
	key := b.release
	if key == "" {
		fmt.Fprintln(b.progress, "Compiling the simulator for the browser. The first time takes a minute or so.")
		// Build IDs change with any file of any package that goes in, and with the toolchain.
		ids, err := goCommand(ctx, source, compiling("list", "-deps", "-export", "-f", "{{.BuildID}}")...)
		if err != nil {
			return nil, err
		}
		key = fmt.Sprintf("%x", sha256.Sum256([]byte(ids)))[:24]
		if files := b.cached(key); files != nil {
			return files, nil
		}
	} else {
		fmt.Fprintf(b.progress, "Compiling the simulator of %s for the browser, once. It takes a minute or so.\n", key)
	}
	files, err := build(ctx, source)
	if err == nil {
		b.keep(key, files)
	}
	return files, err
}

func isSource(dir string) bool {
	module, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
	return dir != "" && slices.Contains(strings.Fields(string(module)), modulePath) && isDir(filepath.Join(dir, mainPackage))
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (b *builder) source(ctx context.Context) (string, error) {
	version := b.release
	switch {
	case version != "":
	case isSource(b.checkout):
		return b.checkout, nil
	case isSource("."):
		return ".", nil
	case b.version != "":
		version = b.version
	default:
		return "", errors.New("the source that this program was built from cannot be found: run it at the top of a checkout of Hashmask")
	}
	output, err := goCommand(ctx, os.TempDir(), "mod", "download", "-json", modulePath+"@"+version)
	var module struct{ Dir, Error string }
	if json.Unmarshal([]byte(output), &module) == nil && module.Error != "" {
		err = errors.New(module.Error)
	}
	if err != nil {
		return "", fmt.Errorf("cannot fetch the source of Hashmask %s: %w", version, err)
	}
	return module.Dir, nil
}

// coldPackages are large and take little of a run's time. Not inlining them saves
// a fourteenth of the download. Inlining nothing would save twice that, at a high price in speed.
var coldPackages = []string{
	"google.golang.org/...", "go.etcd.io/...", "math/big", "regexp/...", "crypto/...", "compress/...", "os", "fmt",
	modulePath + "/core/internal/command/...", modulePath + "/core/internal/protocol/...", modulePath + "/core/internal/session",
	modulePath + "/core/internal/admission", modulePath + "/core/internal/dispatch", modulePath + "/core/internal/watch",
	modulePath + "/core/internal/hashed", modulePath + "/core/internal/meta", modulePath + "/core/internal/operator",
	modulePath + "/core/internal/forward", modulePath + "/core/wire/dissect", modulePath + "/core/routing",
	modulePath + "/core/internal/lua/...", modulePath + "/core/internal/script", modulePath + "/core/internal/library",
	modulePath + "/core/internal/bus", modulePath + "/core/internal/pubsub", modulePath + "/core/internal/tracking", modulePath + "/core/internal/topic",
	modulePath + "/core/internal/phrase", modulePath + "/core/internal/trait", modulePath + "/core/internal/perform", modulePath + "/core/internal/blocking",
	modulePath + "/core/internal/collection", modulePath + "/core/internal/hashtable", modulePath + "/core/internal/paged", modulePath + "/core/internal/planner",
	modulePath + "/core/internal/archive", modulePath + "/core/backup", modulePath + "/sim/internal/workload", modulePath + "/sim/lab",
	modulePath + "/sim/internal/scenario", modulePath + "/sim/internal/generate",
}

// compiling completes the arguments of a go command that compiles the simulator.
func compiling(args ...string) []string {
	for _, pattern := range coldPackages {
		args = append(args, "-gcflags="+pattern+"=-l")
	}
	return append(args, "-trimpath", "-buildvcs=false", mainPackage)
}

func goCommand(ctx context.Context, dir string, args ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = append(os.Environ(), "GOOS=js", "GOARCH=wasm", "CGO_ENABLED=0", "GOWORK=off")
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("go %s: %w\n%s", args[0], err, strings.TrimSpace(stderr.String()))
	}
	return strings.TrimSpace(string(output)), err
}

func build(ctx context.Context, source string) (web.Files, error) {
	dir, err := os.MkdirTemp("", "hashmask-lab")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "hashmask.wasm")
	if _, err := goCommand(ctx, source, compiling("build", "-ldflags=-s -w", "-o", path)...); err != nil {
		return nil, err
	}
	// The script has to be that of the toolchain which go.mod chose.
	root, err := goCommand(ctx, source, "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	module, moduleErr := os.ReadFile(path)
	support, supportErr := os.ReadFile(filepath.Join(root, "lib", "wasm", supportFile))
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	_, err = packer.Write(module)
	err = errors.Join(moduleErr, supportErr, err, packer.Close())
	return web.Files{moduleFile: packed.Bytes(), supportFile: support}, err
}
