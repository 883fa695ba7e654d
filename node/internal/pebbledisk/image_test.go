package pebbledisk

import (
	"bytes"
	"io/fs"
	"maps"
	"path"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/require"
)

const (
	imagePath = "/data"
	imageKeys = 60
)

// image is all that is in a directory, by path. A folder's path ends in a slash.
type image map[string][]byte

func takeImage(t testing.TB, files vfs.FS, root string) image {
	taken, dir := image{}, directory{files, root}
	var walk func(folder string)
	walk = func(folder string) {
		names, err := dir.list(folder)
		require.NoError(t, err)
		for _, name := range names {
			info, err := files.Stat(dir.join(folder, name))
			require.NoError(t, err)
			if name = folder + name; info.IsDir() {
				taken[name+"/"] = nil
				walk(name + "/")
			} else {
				taken[name], err = dir.read(name)
				require.NoError(t, err)
			}
		}
	}
	walk("")
	return taken
}

// mount returns a file system that durably holds the image at imagePath.
func (im image) mount(t testing.TB) *vfs.MemFS {
	dir := directory{vfs.NewCrashableMem(), imagePath}
	require.NoError(t, dir.create(imagePath))
	for name, data := range im {
		folder, base := path.Split(name)
		require.NoError(t, dir.create(dir.join(folder)))
		if base != "" {
			file, err := dir.fs.Create(dir.join(name), vfs.WriteCategoryUnspecified)
			require.NoError(t, err)
			_, err = file.Write(bytes.Clone(data))
			require.NoError(t, err)
			require.NoError(t, file.Sync())
			require.NoError(t, file.Close())
			require.NoError(t, dir.sync(dir.join(folder)))
		}
	}
	return dir.fs.(*vfs.MemFS)
}

// without removes files and whole folders.
func (im image) without(names ...string) image {
	left := maps.Clone(im)
	for _, name := range names {
		maps.DeleteFunc(left, func(entry string, _ []byte) bool {
			return entry == name || strings.HasSuffix(name, "/") && strings.HasPrefix(entry, name)
		})
	}
	return left
}

func (im image) with(name string, data []byte) image {
	changed := maps.Clone(im)
	changed[name] = data
	return changed
}

// unmarked returns the image in format 1.
func (im image) unmarked() image {
	return im.without(markFile).with(formatFile, []byte(formatLine(unmarkedFormat)+"\n"))
}

func (im image) requireIn(t testing.TB, files vfs.FS) {
	t.Helper()
	require.True(t, maps.EqualFunc(im, takeImage(t, files, imagePath), bytes.Equal), "the directory was changed")
}

// rigOn returns a disk that is not open yet.
func rigOn(t testing.TB, files vfs.FS) *rig {
	return &rig{t: t, config: Config{Path: imagePath, fs: files, MaxMemory: 1}}
}

// specimen is a directory, with the versions of its buckets that were synced.
type specimen struct {
	image
	versions [buckets]int
}

// specimens returns one real directory at several moments of its life.
func specimens(t *testing.T) map[string]specimen {
	var holding atomic.Bool
	held, release := make(chan struct{}), make(chan struct{})
	files := errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpCreate && strings.Contains(op.Path, stagingDir) && holding.Swap(false) {
			close(held)
			<-release
			return fs.ErrClosed
		}
		return nil
	}))
	r := newRig(t, Config{Path: t.TempDir(), fs: files, MaxMemory: 1})
	all, versions := map[string]specimen{}, [buckets]int{}
	overwrite := func(some ...int) {
		for _, bucket := range some {
			versions[bucket]++
			r.store(bucketRows(bucket, versions[bucket], imageKeys))
		}
	}
	keep := func(name string) {
		r.disk.Close()
		all[name] = specimen{takeImage(t, files, r.config.Path), versions}
		r.reopen()
	}

	r.store(ownState)
	overwrite(0, 1, 2, 3, 4, 5, 6, 7)
	keep("killed before its first fold")
	overwrite(1, 2)
	r.requireCompactable()
	keep("stopped after a compaction")
	for bucket := range 2 {
		overwrite(bucket, bucket+4)
		r.disk.Tidy()
	}
	keep("stopped")
	overwrite(3, 7, 3)
	keep("killed after a restart")

	r.config.segmentBytes = 2 * len(bucketRows(0, 0, imageKeys))
	r.reopen()
	require.NoError(t, r.sync())
	holding.Store(true)
	overwrite(2, 6, 5)
	<-held
	close(release)
	keep("killed during a fold")
	return all
}
