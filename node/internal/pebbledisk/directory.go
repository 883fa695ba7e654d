package pebbledisk

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// The entries of a data directory.
const (
	formatFile  = "FORMAT"
	lockFile    = "LOCK"
	markFile    = "SYNCED"
	ballastFile = "BALLAST"
	journalDir  = "journal"
	tablesDir   = "tables"
	stagingDir  = "staging"
	damagedDir  = "damaged"

	// setUpDraft is made first and becomes FORMAT last, so it tells an unfinished
	// directory from one that has lost files. A migration therefore needs another name.
	setUpDraft     = "FORMAT.new"
	migrationDraft = "FORMAT.next"
)

// setUpEntries is what a first start makes between its draft and FORMAT.
var setUpEntries = []string{markFile, journalDir, tablesDir, stagingDir}

// errMissing marks damage that putting a file back mends.
var errMissing = errors.New("is missing")

func missing(name string) error { return fmt.Errorf("%w: %s %w", drive.ErrDamaged, name, errMissing) }

// directory is a data directory on some file system.
type directory struct {
	fs   vfs.FS
	path string
}

func (d directory) join(names ...string) string {
	return d.fs.PathJoin(append([]string{d.path}, names...)...)
}

// has is true of an entry that cannot be looked at, so that using it reports why.
func (d directory) has(names ...string) bool {
	_, err := d.fs.Stat(d.join(names...))
	return !errors.Is(err, os.ErrNotExist)
}

// list takes a missing folder for an empty one.
func (d directory) list(names ...string) ([]string, error) {
	entries, err := d.fs.List(d.join(names...))
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	slices.Sort(entries)
	return entries, err
}

func (d directory) read(names ...string) ([]byte, error) {
	file, err := d.fs.Open(d.join(names...))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	data := make([]byte, info.Size())
	_, err = io.ReadFull(file, data)
	return data, err
}

// lock makes the lock's file if it is missing.
func (d directory) lock() (io.Closer, error) {
	lock, err := d.fs.Lock(d.join(lockFile))
	if pathErr := new(os.PathError); err != nil && !errors.As(err, &pathErr) {
		return nil, inUse(err)
	}
	return lock, err
}

func inUse(sign error) error {
	return fmt.Errorf("another node is using it: stop that one, or give this one its own directory with --data (%w)", sign)
}

// inspect returns the directory's format, which is noFormat only if it has never held a write.
func (d directory) inspect() (format int, err error) {
	if info, err := d.fs.Stat(d.path); err == nil && !info.IsDir() {
		return 0, errors.New("it is a file, not a directory")
	}
	names, err := d.list()
	if err != nil {
		return 0, err
	}
	if slices.Contains(names, formatFile) {
		return d.readFormat()
	}
	unfinished := slices.Contains(names, setUpDraft) && d.journalIsUnused()
	for _, name := range names {
		switch {
		case name == lockFile, name == setUpDraft, name == "lost+found":
		case unfinished && slices.Contains(setUpEntries, name):
		case d.has(markFile) || d.has(journalDir) && d.has(tablesDir):
			return 0, fmt.Errorf("%w (its one line is %q)", missing(formatFile), formatLine(d.likelyFormat()))
		default:
			return 0, fmt.Errorf("it holds %q but no %s file, so it is not Hashmask's: give --data an empty or a new directory", name, formatFile)
		}
	}
	return noFormat, nil
}

// journalIsUnused reports whether there is at most a first journal file, which is empty.
func (d directory) journalIsUnused() bool {
	names, err := d.list(journalDir)
	if err != nil || len(names) == 0 {
		return err == nil
	}
	info, err := d.fs.Stat(d.join(journalDir, journalID{number: firstJournal}.name()))
	return len(names) == 1 && err == nil && info.Size() == 0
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

// furnish removes some entries, and then makes the folders that are missing.
func (d directory) furnish(remove ...string) error {
	for _, name := range remove {
		if err := d.fs.RemoveAll(d.join(name)); err != nil {
			return err
		}
	}
	for _, name := range []string{journalDir, tablesDir, stagingDir} {
		if err := d.create(d.join(name)); err != nil {
			return err
		}
	}
	return nil
}

func (d directory) sync(path string) error {
	dir, err := d.fs.OpenDir(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
