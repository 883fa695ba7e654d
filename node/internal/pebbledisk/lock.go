package pebbledisk

import (
	"io"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// lockKeeper is a file system that can give up Pebble's lock, which a wedged Pebble never does.
type lockKeeper struct {
	vfs.FS
	held atomic.Pointer[closeOnce]
}

type closeOnce func() error

func (c closeOnce) Close() error { return c() }

func (k *lockKeeper) Lock(name string) (io.Closer, error) {
	lock, err := k.FS.Lock(name)
	if err != nil {
		return nil, err
	}
	once := closeOnce(sync.OnceValue(lock.Close))
	k.held.Store(&once)
	return once, nil
}

func (k *lockKeeper) release() {
	if lock := k.held.Load(); lock != nil {
		lock.Close()
	}
}
