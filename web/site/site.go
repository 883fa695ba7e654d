package site

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"github.com/hashmask-kv/hashmask/web"
)

const (
	moduleFile  = "hashmask.wasm.gz"
	supportFile = "wasm_exec.js"
)

// Lab returns all the files of the lab. If it has to build, it says so on progress.
func Lab(ctx context.Context, progress io.Writer) (web.Files, error) {
	simulator := web.Files{moduleFile: embeddedModule, supportFile: embeddedSupport}
	if embeddedModule == nil {
		var err error
		if simulator, err = thisProgram(progress).simulator(ctx); err != nil {
			return nil, err
		}
	}
	files := web.Page()
	maps.Copy(files, simulator)
	return files, nil
}

// Export writes the lab into a directory that is new or empty, or holds an earlier export.
func Export(files web.Files, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if index, _ := os.ReadFile(filepath.Join(dir, "index.html")); len(entries) > 0 && !bytes.Contains(index, []byte("<title>Hashmask lab<")) {
		return fmt.Errorf("%q holds other files, which an export might overwrite: give a new or an empty directory", dir)
	}
	// With the index there first, an export that is cut short can be repeated.
	if err := write(web.Files{"index.html": files["index.html"]}, dir); err != nil {
		return err
	}
	return write(files, dir)
}

func write(files web.Files, dir string) error {
	for name, content := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, content, 0o644); err != nil {
			return err
		}
	}
	return nil
}
