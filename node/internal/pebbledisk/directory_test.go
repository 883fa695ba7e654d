package pebbledisk

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestADirectoryIsLockedUnderAnyName(t *testing.T) {
	root := t.TempDir()
	require.NoError(t, os.Symlink(root, filepath.Join(root, "alias")))
	first := newRig(t, Config{Path: filepath.Join(root, "alias", "new", "data")})
	second := &rig{t: t, config: Config{Path: filepath.Join(root, "new", "data")}}
	err := second.open()
	assert.ErrorContains(t, err, "another node is using it")
	assert.ErrorContains(t, err, second.config.Path)
	first.store(ownState)
	first.disk.Close()
	require.NoError(t, second.open())

	format, err := os.ReadFile(filepath.Join(second.config.Path, formatFile))
	require.NoError(t, err)
	assert.Equal(t, "hashmask data directory, format 2\n", string(format))
}

func TestAStrangeDirectoryIsRefusedUntouched(t *testing.T) {
	for want, file := range map[string][2]string{
		"it has format 3, but this version of Hashmask reads only up to format 2: run a newer": {formatFile, formatPhrase + "3\nmore\n"},
		"damaged or not Hashmask's":                   {formatFile, "\x00\x01"},
		`it holds "notes.txt" but no FORMAT file, so`: {"notes.txt", "mine"},
	} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600))
		_, err := Open(Config{Path: dir})
		assert.ErrorContains(t, err, want)
		entries, err := os.ReadDir(dir)
		require.NoError(t, err)
		assert.Len(t, entries, 1)

		_, err = Open(Config{Path: filepath.Join(dir, file[0])})
		assert.ErrorContains(t, err, "it is a file")
	}
}

func TestAFormatFileThatAnEditorSavedStillReads(t *testing.T) {
	r := newRig(t, Config{Path: t.TempDir()})
	require.NoError(t, os.WriteFile(filepath.Join(r.config.Path, formatFile), []byte("\uFEFFHashmask data directory, format 2\r\n"), 0o600))
	r.reopen()
}

func TestTheTopOfAFileSystemCountsAsEmpty(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "lost+found"), 0o700))
	newRig(t, Config{Path: dir})
}
