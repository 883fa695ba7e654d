package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// replaceFile gives name what write produces, or else leaves it as it was. It
// returns the new size.
func replaceFile(name string, write func(io.Writer) error) (int64, error) {
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	// A rename would put a plain file in the place of a device or a pipe.
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return 0, errors.New(`it is not a regular file; "-" writes to standard output`)
	}
	file, err := os.CreateTemp(filepath.Dir(name), filepath.Base(name)+".partial-*")
	if err != nil {
		return 0, err
	}
	size, err := fillAndClose(file, write)
	if err == nil {
		err = os.Rename(file.Name(), name)
	}
	if err != nil {
		return 0, errors.Join(err, os.Remove(file.Name()))
	}
	return size, syncDirectory(filepath.Dir(name))
}

func fillAndClose(file *os.File, write func(io.Writer) error) (size int64, err error) {
	defer func() { err = cmp.Or(err, file.Close()) }()
	if err := write(file); err != nil {
		return 0, err
	}
	if err := file.Sync(); err != nil {
		return 0, err
	}
	return file.Seek(0, io.SeekCurrent)
}

// syncDirectory makes a rename survive a crash. Windows cannot sync a directory.
func syncDirectory(name string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	directory, err := os.Open(name)
	if err != nil {
		return err
	}
	defer directory.Close()
	return directory.Sync()
}

// openSeekable opens an input so that it can be read more than once.
func openSeekable(name string, stdin io.Reader) (source io.ReaderAt, size int64, done func(), err error) {
	if name == standardStream {
		return spool(stdin)
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, 0, nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return file, info.Size(), func() { file.Close() }, nil
	}
	defer file.Close()
	switch {
	case err != nil:
		return nil, 0, nil, err
	case info.IsDir():
		return nil, 0, nil, fmt.Errorf("%s is a directory, not a backup", printable(name))
	}
	return spool(file)
}

// spool copies a stream to a temporary file.
func spool(stream io.Reader) (source io.ReaderAt, size int64, done func(), err error) {
	file, err := os.CreateTemp("", "hashmask-restore-*")
	if err != nil {
		return nil, 0, nil, err
	}
	// Where an open file can lose its name, not even a kill leaves it behind.
	named := os.Remove(file.Name()) != nil
	done = func() {
		if file.Close(); named {
			_ = os.Remove(file.Name())
		}
	}
	if size, err = io.Copy(file, stream); err != nil {
		done()
		return nil, 0, nil, fmt.Errorf("copying the backup to a temporary file: %w", err)
	}
	return file, size, done, nil
}
