package site

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/web"
)

// keptBuilds bounds the cache.
const keptBuilds = 4

// cached returns nil unless the cache has a whole build under a key.
func (b *builder) cached(key string) web.Files {
	if b.cache == "" || key == "" {
		return nil
	}
	module, _ := os.ReadFile(filepath.Join(b.cache, key, moduleFile))
	support, _ := os.ReadFile(filepath.Join(b.cache, key, supportFile))
	unpacker, err := gzip.NewReader(bytes.NewReader(module))
	if err == nil {
		_, err = io.Copy(io.Discard, unpacker)
	}
	if err != nil || len(support) == 0 {
		return nil
	}
	return web.Files{moduleFile: module, supportFile: support}
}

// keep caches a build. The lab runs without that, so a failure is only mentioned.
func (b *builder) keep(key string, files web.Files) {
	if b.cache == "" {
		return
	}
	draft, final := filepath.Join(b.cache, fmt.Sprintf("%s.%d", key, os.Getpid())), filepath.Join(b.cache, key)
	defer os.RemoveAll(draft)
	err := write(files, draft)
	if err == nil && b.cached(key) == nil {
		os.RemoveAll(final)
		err = os.Rename(draft, final)
	}
	if err != nil {
		fmt.Fprintf(b.progress, "The build cannot be cached, and will be repeated next time: %v\n", err)
		return
	}
	entries, _ := os.ReadDir(b.cache)
	modified := func(entry os.DirEntry) (at time.Time) {
		if info, err := entry.Info(); err == nil {
			at = info.ModTime()
		}
		return at
	}
	slices.SortFunc(entries, func(a, b os.DirEntry) int { return modified(b).Compare(modified(a)) })
	for _, old := range entries[min(len(entries), keptBuilds):] {
		os.RemoveAll(filepath.Join(b.cache, old.Name()))
	}
}
