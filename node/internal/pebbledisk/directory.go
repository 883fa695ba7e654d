package pebbledisk

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/internal/textfile"
)

// The entries of a data directory.
const (
	formatFile  = "FORMAT"
	formatDraft = "FORMAT.new"
	lockFile    = "LOCK"
	journalDir  = "journal"
	tablesDir   = "tables"
	stagingDir  = "staging"

	formatPhrase = "hashmask data directory, format "
)

// directory is a data directory on some file system.
type directory struct {
	fs   vfs.FS
	path string
}

func (d directory) join(names ...string) string {
	return d.fs.PathJoin(append([]string{d.path}, names...)...)
}

// claim locks the directory, and sets it up if it is new. One that is not
// Hashmask's, or of another format, is left untouched.
func (d directory) claim(format int) (io.Closer, error) {
	if _, err := d.inspect(format); err != nil {
		return nil, err
	}
	if err := d.create(d.path); err != nil {
		return nil, err
	}
	lock, err := d.fs.Lock(d.join(lockFile))
	if pathErr := new(os.PathError); errors.As(err, &pathErr) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("another node is using it: stop that one, or give this one its own directory with --data (%w)", err)
	}
	if err := d.furnish(format); err != nil {
		lock.Close()
		return nil, err
	}
	return lock, nil
}

// inspect reports whether the directory has yet to be set up.
func (d directory) inspect(format int) (fresh bool, err error) {
	if info, err := d.fs.Stat(d.path); errors.Is(err, os.ErrNotExist) {
		return true, nil
	} else if err == nil && !info.IsDir() {
		return false, errors.New("it is a file, not a directory")
	}
	names, err := d.fs.List(d.path)
	if err != nil {
		return false, err
	}
	if slices.Contains(names, formatFile) {
		return false, d.checkFormat(format)
	}
	slices.Sort(names)
	for _, name := range names {
		if name != lockFile && name != formatDraft && name != "lost+found" {
			return false, fmt.Errorf("it holds %q but no %s file, so it is not Hashmask's: give --data an empty or a new directory", name, formatFile)
		}
	}
	return true, nil
}

func (d directory) checkFormat(format int) error {
	const longest = 256
	file, err := d.fs.Open(d.join(formatFile))
	if err != nil {
		return err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, longest))
	if err != nil {
		return err
	}
	text, _ := textfile.Decode(raw)
	line, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "\n")
	number, named := strings.CutPrefix(line, formatPhrase)
	switch found, err := strconv.Atoi(strings.TrimSpace(number)); {
	case !named || err != nil:
		return fmt.Errorf("its %s file says %.60q instead of %q, so it is damaged or not Hashmask's", formatFile, raw, formatPhrase+strconv.Itoa(format))
	case found > format:
		return fmt.Errorf("it has format %d, but this version of Hashmask reads only format %d: run a newer version", found, format)
	case found < format:
		return fmt.Errorf("it has format %d, but this version of Hashmask reads only format %d", found, format)
	}
	return nil
}

// create makes a directory and its parents, so that a crash keeps them.
func (d directory) create(path string) error {
	if _, err := d.fs.Stat(path); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	parent := d.fs.PathDir(path)
	if parent != path {
		if err := d.create(parent); err != nil {
			return err
		}
	}
	if err := d.fs.MkdirAll(path, 0o700); err != nil {
		return err
	}
	return d.sync(parent)
}

func (d directory) furnish(format int) error {
	// Another node may have been here between the first look and the lock.
	fresh, err := d.inspect(format)
	if err == nil && fresh {
		err = d.writeFormat(format)
	}
	if err == nil {
		err = d.fs.RemoveAll(d.join(stagingDir))
	}
	for _, name := range []string{journalDir, tablesDir, stagingDir} {
		if err == nil {
			err = d.create(d.join(name))
		}
	}
	return err
}

func (d directory) writeFormat(format int) error {
	file, err := d.fs.Create(d.join(formatDraft), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, "%s%d\n", formatPhrase, format)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := d.fs.Rename(d.join(formatDraft), d.join(formatFile)); err != nil {
		return err
	}
	return d.sync(d.path)
}

func (d directory) sync(path string) error {
	dir, err := d.fs.OpenDir(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
