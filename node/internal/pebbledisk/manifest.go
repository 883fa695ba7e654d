package pebbledisk

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/record"
	"github.com/cockroachdb/pebble/v2/vfs/atomicfs"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// manifest is Pebble's list of tables, which is a file of edits.
//
// Pebble takes a bad edit for the end of the file, as it may be after a crash. Edits
// that were synced and lost show only in that a file that they removed seems missing.
type manifest struct {
	name string
	// entries is all that is in the tables' folder, and unlisted says that a table there is not in the list.
	entries  []string
	unlisted bool
	// edits counts the sound ones, and broken says that something else follows them.
	edits  int
	broken bool
}

func (m *manifest) String() string { return tablesDir + "/" + m.name }

func (m *manifest) damaged(how string) error {
	return fmt.Errorf("%w: %s %s", drive.ErrDamaged, m, how)
}

// readManifest checks the files without which Pebble would take its folder for a new one.
func (d directory) readManifest() (m *manifest, err error) {
	m = &manifest{}
	if !d.has(tablesDir) {
		return nil, missing(tablesDir + "/")
	}
	if m.entries, err = d.list(tablesDir); err != nil {
		return nil, err
	}
	for _, marker := range []string{"marker.manifest.", "marker.format-version."} {
		if !slices.ContainsFunc(m.entries, func(name string) bool { return strings.HasPrefix(name, marker) }) {
			return nil, missing(tablesDir + "/" + marker + "*")
		}
	}
	if m.name, err = atomicfs.ReadMarker(d.fs, d.join(tablesDir), "manifest"); err != nil {
		return nil, err
	}
	if !slices.Contains(m.entries, m.name) {
		return nil, missing(m.String())
	}
	data, err := d.read(tablesDir, m.name)
	if err != nil {
		return nil, err
	}
	// A manifest is used once a snapshot and an edit are synced. Without
	// that edit's sequence number, Pebble would hide the newer tables.
	if m.countEdits(data); m.edits < 2 {
		return nil, m.damaged(fmt.Sprintf("breaks off in edit %d", m.edits+1))
	}
	return m, nil
}

func (m *manifest) countEdits(data []byte) {
	records := record.NewReader(bytes.NewReader(data), 0)
	for {
		end := records.Offset()
		edit, err := records.Next()
		if err == nil {
			_, err = io.Copy(io.Discard, edit)
		}
		if err != nil {
			m.broken = !errors.Is(err, io.EOF) || end < int64(len(data))
			return
		}
		m.edits++
	}
}

// checkTables finds a table that is missing, which its owner may yet put back.
func (m *manifest) checkTables(db *pebble.DB) error {
	levels, err := db.SSTables()
	if err != nil {
		// Pebble's error is the only place that has the table's number.
		var number uint64
		if _, scanErr := fmt.Sscanf(err.Error(), "file %d", &number); scanErr != nil {
			return err
		}
		m.unlisted = true
		return m.explain(fmt.Sprintf("%s/%06d.sst", tablesDir, number))
	}
	listed := map[string]bool{}
	for _, table := range slices.Concat(levels...) {
		listed[table.BackingSSTNum.String()+".sst"] = true
	}
	m.unlisted = slices.ContainsFunc(m.entries, func(name string) bool { return isTable(name) && !listed[name] })
	return nil
}

// explain says why a file is absent that the sound edits have need of.
func (m *manifest) explain(absent string) error {
	switch {
	case m.broken:
		return m.damaged(fmt.Sprintf("breaks off in edit %d, and the edits before that need %s, which is gone", m.edits+1, absent))
	case m.unlisted:
		return fmt.Errorf("%w, unless %s has been cut short", missing(absent), m)
	}
	return missing(absent)
}
