package pebbledisk

import (
	"errors"
	"io"
	"os"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// openUntouched opens the tables behind a fence that lets no change through.
func (d *Disk) openUntouched() (*pebble.DB, error) {
	shut := newFailure()
	shut.set(errors.New("the tables are open for reading only"))
	options := d.options.Clone()
	options.ReadOnly, options.FS = true, untouchedFS{fencedFS{FS: &d.tablesFS, failure: shut}}
	options.Experimental.CompactionScheduler = nil
	return pebble.Open(d.dir.join(tablesDir), options)
}

// untouchedFS does not even make a lock's file.
type untouchedFS struct{ fencedFS }

func (fs untouchedFS) Lock(name string) (io.Closer, error) {
	if _, err := fs.Stat(name); errors.Is(err, os.ErrNotExist) {
		return io.NopCloser(nil), nil
	}
	return fs.FS.Lock(name)
}

// serveUntouched answers reads from the directory as it was found, so a node that
// rejects what it reads has changed nothing. At the first write or sync it returns
// a writer and the requests from there on. It returns nil when the disk is closed.
func (d *Disk) serveUntouched(found *contents) (*writer, []drive.DiskRequest) {
	defer found.close()
	var taken requests
	for {
		select {
		case <-d.closing:
			return nil, nil
		case done := <-d.tidying:
			close(done)
		case <-d.inbox.arrived:
		}
		d.inbox.swap(&taken)
		for i, request := range taken.list {
			if request.Op != drive.DiskRead && d.failure.err() == nil {
				if w := d.recover(found); w != nil {
					return w, taken.list[i:]
				}
			}
			d.results <- d.answerUntouched(&request, found)
		}
	}
}

func (d *Disk) answerUntouched(request *drive.DiskRequest, found *contents) drive.DiskResult {
	r, err := newRead(request), d.failure.err()
	if err == nil {
		r.tables, err = found.tables.NewIter(nil)
	}
	if err != nil {
		return drive.DiskResult{ID: request.ID, Err: d.explain(err)}
	}
	r.lost = d.lost
	for _, file := range found.files {
		r.layers = append(r.layers, file.run)
	}
	return d.finishRead(r)
}
