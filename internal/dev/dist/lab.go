package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/hashmask-kv/hashmask/web/site"
)

// stageLab compiles the lab's simulator into dir. It returns an overlay with which
// the go command finds that where a release embeds it from, so the checkout stays clean.
func stageLab(dir string) (overlay string, err error) {
	files, err := site.Lab(context.Background(), os.Stderr)
	if err != nil {
		return "", err
	}
	replace := map[string]string{}
	for _, name := range []string{"hashmask.wasm.gz", "wasm_exec.js"} {
		if len(files[name]) == 0 {
			return "", fmt.Errorf("the lab has no %s", name)
		}
		staged := filepath.Join(dir, name)
		if err := os.WriteFile(staged, files[name], 0o644); err != nil {
			return "", err
		}
		replace[filepath.Join("web", "site", "built", name)] = staged
	}
	encoded, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		return "", err
	}
	overlay = filepath.Join(dir, "overlay.json")
	return overlay, os.WriteFile(overlay, encoded, 0o644)
}
