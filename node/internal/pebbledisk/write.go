package pebbledisk

import (
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// writer takes the requests in order. It owns the open segment and its file.
type writer struct {
	*Disk
	open    *segment
	journal *journal
	// written is how much of the segment is in the file. The rest is one unfinished record.
	written int
	// recent counts the bytes written since the last look for idleness.
	recent int
	// limit is the size at which the segment is sealed, and unmeasured what has been written since that was worked out.
	limit, unmeasured int
	// lastOpen is the segment that was open at the last look for idleness.
	lastOpen journalID
	// unwritten are the writes and syncs that wait for the unfinished record.
	unwritten []drive.DiskRequest
}

func (w *writer) run() {
	var taken requests
	idle := time.NewTicker(idleTime)
	defer idle.Stop()
	for {
		select {
		case <-w.closing:
			return
		case done := <-w.tidying:
			w.tidy()
			close(done)
		case <-idle.C:
			w.foldIfIdle()
			w.offer()
			w.watchVolume()
		case <-w.foldWanted:
			if w.open.weighed > 0 {
				w.rotate(0)
			}
		case <-w.inbox.arrived:
		}
		w.inbox.swap(&taken)
		w.takeAll(taken.list)
	}
}

// closeFiles closes as much as has been opened.
func (w *writer) closeFiles() {
	if w.journal != nil {
		w.journal.close()
	}
	if w.mark != nil {
		w.mark.file.Close()
	}
	if w.db != nil {
		w.db.Close()
	}
}

func (w *writer) takeAll(list []drive.DiskRequest) {
	for i := range list {
		w.take(&list[i])
	}
	w.flush()
}

func (w *writer) take(request *drive.DiskRequest) {
	if request.Op == drive.DiskRead {
		w.passRead(request)
		return
	}
	w.unwritten = append(w.unwritten, drive.DiskRequest{ID: request.ID, Op: request.Op})
	if request.Op != drive.DiskWrite || len(request.Batch) == 0 || w.failure.err() != nil {
		return
	}
	w.startRecord()
	s := w.open
	s.note(request.Batch, len(s.data))
	s.data = append(grow(s.data, len(request.Batch)), request.Batch...)
	w.recent += len(request.Batch)
	if w.unmeasured += len(request.Batch); w.unmeasured >= w.limit/8 {
		w.measure()
		w.limit, w.unmeasured = w.segmentLimit(), 0
	}
	if len(s.data) >= w.limit {
		w.rotate(w.limit + w.limit/32)
	}
}

// watchVolume notices what other programs do to it. The folder has to look only if there is little room.
func (w *writer) watchVolume() {
	before, _ := w.volume.get()
	held := w.compactions.held.Load()
	w.measure()
	w.limit = w.segmentLimit()
	if space, _ := w.volume.get(); space != before && (held || space.Free < ballastBelow) {
		w.work.raise()
	}
}

func (w *writer) passRead(request *drive.DiskRequest) {
	if r, err := w.startRead(request, w.open); err != nil {
		w.results <- drive.DiskResult{ID: request.ID, Err: w.explain(err)}
	} else {
		w.reads <- r
	}
}

func (w *writer) startRecord() {
	if len(w.open.data) == w.written {
		w.open.data = append(grow(w.open.data, headerBytes), make([]byte, headerBytes)...)
	}
}

func (w *writer) finishRecord(synced uint32) {
	w.open.id.frame(w.open.data, w.written, synced)
	_ = w.failure.attempt(func() error {
		_, err := w.journal.file.WriteAt(w.open.data[w.written:], int64(w.written))
		return err
	})
	w.written = len(w.open.data)
}

// flush writes the unfinished record, and moves on the requests that waited for it.
func (w *writer) flush() {
	if len(w.open.data) > w.written {
		w.finishRecord(w.journal.synced.Load())
	}
	err := w.explain(w.failure.err())
	for _, request := range w.unwritten {
		if request.Op == drive.DiskWrite {
			w.results <- drive.DiskResult{ID: request.ID, Err: err}
		} else {
			w.syncs.add(request.ID, w.journal, w.written)
		}
	}
	w.unwritten = w.unwritten[:0]
}

// rotate seals the open segment, hands it to the folder, and opens one with some room.
func (w *writer) rotate(room int) {
	w.flush()
	w.startRecord()
	w.finishRecord(sealMark)
	// No write in the next file may outlive one in this.
	w.journal.sync(w.written)
	w.journal.close()
	next := &segment{id: w.open.id.next()}
	if w.failure.attempt(func() error {
		created, err := w.createJournal(next.id)
		if err != nil {
			return err
		}
		w.journal = created
		return w.mark.begin(next.id)
	}) != nil || !w.awaitFolder() {
		return
	}
	if room > 0 {
		next.data, next.points = make(edits, 0, room), make([]point, 0, len(w.open.points)*9/8)
	}
	w.mu.Lock()
	w.sealed = &sealedSegment{id: w.open.id, run: sync.OnceValue(w.open.whole)}
	w.mu.Unlock()
	w.work.raise()
	w.open, w.written = next, 0
}

// awaitFolder waits until no segment is sealed, unless the disk fails.
func (w *writer) awaitFolder() bool {
	for w.sealedSegment() != nil {
		select {
		case <-w.folded:
		case <-w.failure.happened:
			return false
		}
	}
	return true
}

// foldIfIdle gives a large segment's memory back. Even an idle node writes a little.
func (w *writer) foldIfIdle() {
	if w.recent < idleBytes && cap(w.open.data) >= idleSegment {
		w.rotate(0)
	}
	w.recent = 0
}

func (w *writer) tidy() {
	if w.written > 0 {
		w.rotate(0)
	}
	w.awaitFolder()
}
