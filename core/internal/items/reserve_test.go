package items

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// headsOnDisk is a node whose disk has nothing but the heads of long strings, which all fit into one page.
type headsOnDisk struct {
	*Items
	host *host.Host
	rows []drive.Edit
}

const (
	longHeads, longSize = 8, 16 << 20
	// oneReserve is a little more than it takes to reserve one of them.
	oneReserve = 2 * time.Millisecond
)

func newHeadsOnDisk(limit int64) *headsOnDisk {
	h := host.New(drive.Time{})
	d := disk.New(h, time.Hour)
	d.Hooks.Cutting = func() {}
	n := &headsOnDisk{host: h, Items: New(d, limit, rand.New(rand.NewPCG(1, 1)), &h.Work)}
	for i := range byte(longHeads) {
		n.save(0, &Op{Action: Reserve, Key: []byte{i}, Offset: longSize})
	}
	return n
}

// serve answers the disk's requests, each in a step of its own.
func (n *headsOnDisk) serve() {
	for {
		n.host.Settle()
		n.disk.Flush()
		requests := slices.Clone(n.host.Ready().Disk)
		if len(requests) == 0 {
			return
		}
		for _, request := range requests {
			for edit := range slices.Clone(request.Batch).Edits() {
				if edit.Op == drive.Set {
					n.rows = append(n.rows, edit)
				}
			}
			slices.SortFunc(n.rows, func(a, b drive.Edit) int { return bytes.Compare(a.Key, b.Key) })
			result := drive.DiskResult{ID: request.ID}
			for _, row := range n.rows {
				if bytes.Compare(row.Key, request.From) >= 0 && bytes.Compare(row.Key, request.To) < 0 {
					result.Rows = result.Rows.Add(drive.Set, row.Key, row.Value)
				}
			}
			n.host.Begin(drive.Time{})
			n.disk.Done(result)
		}
	}
}

func TestOneLongValueIsReadInForEachStep(t *testing.T) {
	n, opened := newHeadsOnDisk(0), false
	n.Open(hashmask.FirstMask, 0, func(err error) { opened = err == nil })
	n.serve()
	require.True(t, opened)
	assert.Equal(t, longHeads, n.table.Len(0, store.Named))
	assert.Less(t, n.work.Longest(), oneReserve)
}

func TestAChunkFromTheDiskReservesOneLongValue(t *testing.T) {
	sender, receiver := newHeadsOnDisk(1<<20), newHeadsOnDisk(0)
	for scan := sender.NewScan(hashmask.FirstMask, 0, true); !scan.Done(); sender.serve() {
		scan.Fetch(func() bool { return true }, func(chunk Record) {
			receiver.work.Begin()
			receiver.Apply(chunk)
		})
	}
	assert.Equal(t, longHeads, receiver.table.Len(0, store.Named))
	assert.Less(t, receiver.work.Longest(), oneReserve)
}
