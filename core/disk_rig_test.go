package core_test

import (
	"bytes"
	"maps"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
)

// rigDisk is a disk that loses nothing, and answers in the next step.
type rigDisk struct {
	rows map[string][]byte
	// While slow is set, reads of items wait in held.
	slow bool
	held []func()
}

func (d *rigDisk) submit(n *portNode, request drive.DiskRequest) {
	for edit := range request.Batch.Edits() {
		switch key := string(edit.Key); edit.Op {
		case drive.Set:
			d.rows[key] = bytes.Clone(edit.Value)
		case drive.Delete:
			delete(d.rows, key)
		default:
			maps.DeleteFunc(d.rows, func(other string, _ []byte) bool { return other >= key && other < string(edit.Value) })
		}
	}
	result := drive.DiskResult{ID: request.ID}
	for _, key := range slices.Sorted(maps.Keys(d.rows)) {
		if request.Op == drive.DiskRead && key >= string(request.From) && key < string(request.To) {
			result.Rows = result.Rows.Add(drive.Set, []byte(key), d.rows[key])
		}
	}
	done := func() {
		if !n.frozen {
			n.DiskDone(n.rig.now, result)
		}
	}
	if d.slow && bytes.HasPrefix(request.From, disk.Items.Key()) {
		d.held = append(d.held, done)
	} else {
		n.rig.flying = append(n.rig.flying, done)
	}
}

func (d *rigDisk) catchUp(r *portRig) {
	r.flying, d.held, d.slow = append(r.flying, d.held...), nil, false
}
