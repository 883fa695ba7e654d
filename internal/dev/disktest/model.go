package disktest

import (
	"maps"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// model is the contents of a disk.
type model map[string]string

// after returns the contents that a batch leads to, and leaves m as it is.
func (m model) after(batch drive.Batch) model {
	next := maps.Clone(m)
	for edit := range batch.Edits() {
		switch edit.Op {
		case drive.Set:
			next[string(edit.Key)] = string(edit.Value)
		case drive.Delete:
			delete(next, string(edit.Key))
		case drive.DeleteRange:
			maps.DeleteFunc(next, func(key, _ string) bool { return key >= string(edit.Key) && key < string(edit.Value) })
		}
	}
	return next
}

// answer is what a request has to be answered with.
type answer struct {
	op   drive.DiskOp
	rows drive.Batch
	// left says that entries remain, so More must be set. full says that it may be.
	left, full bool
	// writes counts the writes that were requested before this.
	writes int
}

func (m model) read(r drive.DiskRequest) (a answer) {
	for _, key := range slices.Sorted(maps.Keys(m)) {
		if key < string(r.From) || key >= string(r.To) {
			continue
		}
		if a.full {
			a.left = true
			break
		}
		value := m[key]
		if r.Prefix > 0 {
			value = value[:min(len(value), r.Prefix)]
		}
		a.rows = a.rows.Add(drive.Set, []byte(key), []byte(value))
		a.full = len(a.rows) >= r.Limit
	}
	return a
}
