package pebbledisk

import (
	"sync"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// syncQueue holds the syncs that the next fsync will answer, all together.
type syncQueue struct {
	wanted signal

	mu  sync.Mutex
	ids []drive.DiskID
	// The last of them covers this much of this file. Earlier files are synced already.
	journal *journal
	length  int
}

func (q *syncQueue) add(id drive.DiskID, j *journal, length int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.ids, q.journal, q.length = append(q.ids, id), j, length
	q.wanted.raise()
}

func (d *Disk) serveSyncs() {
	q := &d.syncs
	var ids []drive.DiskID
	for {
		select {
		case <-d.closing:
			return
		case <-q.wanted:
		}
		q.mu.Lock()
		ids, q.ids = q.ids, ids[:0]
		j, length := q.journal, q.length
		q.mu.Unlock()
		j.sync(length)
		err := d.explain(d.failure.err())
		for _, id := range ids {
			d.results <- drive.DiskResult{ID: id, Err: err}
		}
	}
}
