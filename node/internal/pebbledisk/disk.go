package pebbledisk

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Config describes a disk.
type Config struct {
	// Path is the data directory. It is made if it is missing.
	Path string
	// MaxMemory is the node's limit, if it has one. The disk's buffers then take
	// a small share, and it expects many reads.
	MaxMemory int64
	// OpenTables is about how many tables are kept open. 0 leaves that to Pebble.
	OpenTables int
	// Done gets the results, from one goroutine. It must not keep the list.
	Done func([]drive.DiskResult)
	// Space, if it is set, gets each new measurement of the volume, from the same goroutine.
	Space func(drive.Space)
	// Warn, if it is set, hears of damage. It must not block.
	Warn func(message string, attrs ...any)

	// Tests replace these two.
	fs           vfs.FS
	segmentBytes int
}

// Disk is an open data directory. It is safe for concurrent use.
type Disk struct {
	name         string
	dir          directory
	lock         io.Closer
	tablesFS     lockKeeper
	segmentBytes int
	warn         func(string, ...any)
	options      *pebble.Options
	db           *pebble.DB
	mark         *markWriter
	failure      *failure
	damage       damage
	volume       volume
	ballast      *ballast
	compactions  compactions
	tellSpace    func(drive.Space)

	inbox   inbox
	syncs   syncQueue
	reads   chan *read
	results chan drive.DiskResult
	tidying chan chan struct{}
	// work wakes the folder, and folded a writer that waits for it.
	work, folded signal
	// offered is a view of the open segment, and foldWanted the folder's answer if it should be sealed.
	offered    atomic.Pointer[segment]
	foldWanted signal
	// dead estimates the bytes of tables that a sweep would free. Both are the folder's.
	dead  atomic.Int64
	sweep sweep
	// staged counts the folder's tables.
	staged int
	// warmth takes what the folder reads ahead, so that the compiler keeps the reads.
	warmth byte

	closing, closed chan struct{}
	// wedged says that Pebble has stopped a goroutine for good.
	wedged    chan struct{}
	wedge     func()
	closeOnce sync.Once

	// mu guards these two, which a read needs together. Only the folder changes the checkpoint.
	mu     sync.Mutex
	sealed *sealedSegment
	checkpoint
}

var errClosed = errors.New("it is closed")

// unlessWedged waits for work that calls Pebble, and so may never end.
func (d *Disk) unlessWedged(work func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	select {
	case <-done:
	case <-d.wedged:
	}
}

// serve runs the disk's goroutines until it is closed.
func (d *Disk) serve(start starter, done func([]drive.DiskResult)) {
	defer close(d.closed)
	// A failed disk changes nothing more, so even a wedged one can give the directory up.
	defer d.unlock()
	d.unlessWedged(func() {
		var courier sync.WaitGroup
		courier.Go(func() { d.deliver(done) })
		if w, first := start(); w != nil {
			d.serveWrites(w, first)
		}
		close(d.results)
		courier.Wait()
	})
	<-d.closing
}

func (d *Disk) serveWrites(w *writer, first []drive.DiskRequest) {
	defer w.closeFiles()
	var workers sync.WaitGroup
	workers.Go(d.serveSyncs)
	workers.Go(d.serveMark)
	workers.Go(d.serveFolds)
	for range readers {
		workers.Go(d.serveReads)
	}
	w.takeAll(first)
	w.run()
	close(d.reads)
	workers.Wait()
}

func (d *Disk) deliver(done func([]drive.DiskResult)) {
	var results []drive.DiskResult
	var told drive.Space
	for {
		results = results[:0]
		select {
		case <-d.volume.changed:
		case first, open := <-d.results:
			if !open {
				return
			}
			results = append(results, first)
		}
		for range len(d.results) {
			results = append(results, <-d.results)
		}
		select {
		case <-d.closing:
		default:
			// The room that writes took is told before their results.
			if space, _ := d.volume.get(); space != told && d.tellSpace != nil {
				told = space
				d.tellSpace(space)
			}
			if len(results) > 0 {
				done(results)
			}
		}
		clear(results)
	}
}

// Submit copies requests and returns at once.
func (d *Disk) Submit(requests []drive.DiskRequest) { d.inbox.put(requests) }

// Tidy folds the writes that have completed, so that the next start has nothing to replay.
// It is not needed for safety, and gives up on a disk that is slow or has failed.
func (d *Disk) Tidy() {
	done, timeout := make(chan struct{}), time.After(closeTimeout)
	for tidying := d.tidying; ; tidying = nil {
		select {
		case tidying <- done:
			continue
		case <-done:
		case <-d.failure.happened:
		case <-timeout:
		}
		return
	}
}

// Close stops as a killed process would, and releases the directory. If the
// device does not answer, the directory is released later, once it does.
func (d *Disk) Close() {
	d.closeOnce.Do(func() {
		close(d.closing)
		d.failure.set(errClosed)
	})
	select {
	case <-d.closed:
	case <-time.After(closeTimeout):
	}
}

// explain makes the error of a result. Any but damage to what a read asked for is the end of the disk.
func (d *Disk) explain(err error) error {
	if err == nil {
		return nil
	}
	if d.failure.err() == nil && (pebble.IsCorruptionError(err) || errors.Is(err, drive.ErrDamaged)) {
		return d.describe(err)
	}
	d.failure.set(err)
	if cause := d.failure.err(); pebble.IsCorruptionError(cause) {
		// ErrDamaged would promise that deleting a range helps.
		return fmt.Errorf("data directory %q is damaged beyond repair: %w", d.name, cause)
	}
	return d.describe(d.failure.err())
}

func (d *Disk) describe(err error) error {
	if info := pebble.ExtractDataCorruptionInfo(err); info != nil {
		err = fmt.Errorf("%w: %s/%s cannot be read", drive.ErrDamaged, tablesDir, d.dir.fs.PathBase(info.Path))
	} else if pebble.IsCorruptionError(err) {
		err = fmt.Errorf("%w: %w", drive.ErrDamaged, err)
	} else if errors.Is(err, os.ErrNotExist) {
		err = fmt.Errorf("a file is missing: %w", err)
	}
	return fmt.Errorf("data directory %q: %w", d.name, err)
}
