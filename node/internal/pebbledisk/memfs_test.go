package pebbledisk

import (
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// crashable is a file system whose crash can be taken while it is in use. The Link of
// Pebble's own takes a read lock twice, so a clone that comes in between waits for ever.
type crashable struct {
	*vfs.MemFS
	linking *sync.Mutex
}

func crashableOf(fs *vfs.MemFS) crashable { return crashable{fs, new(sync.Mutex)} }

func (c crashable) Link(from, to string) error {
	c.linking.Lock()
	defer c.linking.Unlock()
	return c.MemFS.Link(from, to)
}

func (c crashable) CrashClone(config vfs.CrashCloneCfg) *vfs.MemFS {
	c.linking.Lock()
	defer c.linking.Unlock()
	return c.MemFS.CrashClone(config)
}
