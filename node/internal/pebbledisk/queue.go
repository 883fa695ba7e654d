package pebbledisk

import (
	"sync"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// requests is a list of requests with copies of their bytes.
type requests struct {
	list  []drive.DiskRequest
	bytes []byte
}

func (r *requests) add(request drive.DiskRequest) {
	request.Batch, request.From, request.To = r.keep(request.Batch), r.keep(request.From), r.keep(request.To)
	r.list = append(r.list, request)
}

// keep starts another buffer when one is full, so that nothing is copied twice.
func (r *requests) keep(data []byte) []byte {
	if len(r.bytes)+len(data) > cap(r.bytes) {
		r.bytes = make([]byte, 0, max(len(data), min(2*cap(r.bytes), keptQueue)))
	}
	r.bytes = append(r.bytes, data...)
	return r.bytes[len(r.bytes)-len(data):]
}

func (r *requests) reset() {
	clear(r.list)
	*r = requests{list: r.list[:0], bytes: r.bytes[:0]}
	if cap(r.bytes) > keptQueue {
		r.bytes = nil
	}
}

// signal wakes one goroutine, and remembers it if that is busy.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// inbox never makes the node wait. The node bounds what it has outstanding, and so bounds this.
type inbox struct {
	arrived signal

	mu      sync.Mutex
	waiting requests
}

func (in *inbox) put(list []drive.DiskRequest) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, request := range list {
		in.waiting.add(request)
	}
	in.arrived.raise()
}

// swap trades requests that are done with for those that wait.
func (in *inbox) swap(done *requests) {
	done.reset()
	in.mu.Lock()
	defer in.mu.Unlock()
	*done, in.waiting = in.waiting, *done
}
