package pebbledisk

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/internal/textfile"
)

const (
	formatPhrase = "hashmask data directory, format "

	// noFormat is that of a directory that has yet to be set up.
	noFormat = 0
	// unmarkedFormat is the oldest. It differs from the next only in having no mark.
	unmarkedFormat = 1
	// newestFormat is the only one that is written. It covers the keys and values that the core stores, too.
	newestFormat = 2
)

func formatLine(format int) string { return formatPhrase + strconv.Itoa(format) }

// readFormat refuses any format that is not from the oldest to the newest.
func (d directory) readFormat() (int, error) {
	const longest = 256
	file, err := d.fs.Open(d.join(formatFile))
	if err != nil {
		return 0, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, longest))
	if err != nil {
		return 0, err
	}
	text, _ := textfile.Decode(raw)
	line, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "\n")
	number, named := strings.CutPrefix(line, formatPhrase)
	found, err := strconv.Atoi(strings.TrimSpace(number))
	switch {
	case !named || err != nil || found < unmarkedFormat:
		return 0, fmt.Errorf("its %s file says %.60q instead of %q, so it is damaged or not Hashmask's", formatFile, raw, formatLine(d.likelyFormat()))
	case found > newestFormat:
		return 0, fmt.Errorf("it has format %d, but this version of Hashmask reads only up to format %d: run a newer version, or if none has used it, mend its %s file",
			found, newestFormat, formatFile)
	}
	return found, nil
}

// likelyFormat is for advice to someone who has to write the file again.
func (d directory) likelyFormat() int {
	if d.has(journalDir) && !d.has(markFile) {
		return unmarkedFormat
	}
	return newestFormat
}

// draftFormat writes a FORMAT file under another name.
func (d directory) draftFormat(draft string) error {
	file, err := d.fs.Create(d.join(draft), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, formatLine(newestFormat))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return d.sync(d.path)
}

// adoptFormat is the one step that gives the directory the format of a draft.
func (d directory) adoptFormat(draft string) error {
	if err := d.fs.Rename(d.join(draft), d.join(formatFile)); err != nil {
		return err
	}
	return d.sync(d.path)
}
