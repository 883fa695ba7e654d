package pebbledisk

import (
	"sync"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// volume is the last measurement of the file system that holds the directory.
type volume struct {
	// changed wakes the courier.
	changed signal

	mu    sync.Mutex
	space drive.Space
	stock stock
}

// stock is what the tables take.
type stock struct {
	// taken is false until Pebble has been asked.
	taken bool
	// top is the part of bytes that is in the top level, where sublevels tables overlap.
	bytes, top int64
	sublevels  int
}

func (v *volume) get() (drive.Space, stock) {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.space, v.stock
}

// measure asks the file system. One that cannot say is taken to have room.
func (d *Disk) measure() {
	v := &d.volume
	v.mu.Lock()
	defer v.mu.Unlock()
	usage, err := d.dir.fs.GetDiskUsage(d.dir.path)
	if err != nil || usage.TotalBytes == 0 {
		return
	}
	const most = 1 << 60
	space := drive.Space{Free: int64(min(usage.AvailBytes, most)), Total: int64(min(usage.TotalBytes, most)), Stored: v.stock.bytes}
	if space != v.space {
		v.space = space
		v.changed.raise()
	}
	d.compactions.held.Store(!v.stock.taken || space.Free < v.stock.compactionRoom(space.Reserve()))
}

// takeStock runs on the folder, whenever the tables may have changed.
func (d *Disk) takeStock() {
	m := d.db.Metrics()
	d.volume.mu.Lock()
	d.volume.stock = stock{true, int64(m.Table.Local.LiveSize), m.Levels[0].TablesSize, int(m.Levels[0].Sublevels)}
	d.volume.mu.Unlock()
	d.dead.Store(min(max(0, d.dead.Load()-d.compactions.freed.Swap(0)), int64(m.Table.Local.LiveSize)))
	d.measure()
	d.compactions.grant()
}

// compactionRoom returns the free space that Pebble needs to start a compaction, which
// frees nothing before it ends. Writers may take all but the reserve meanwhile.
func (s stock) compactionRoom(reserve int64) int64 {
	largest := min(s.bytes, max(s.top+baseLevelBytes, s.bytes/256))
	return largest + reserve/4 + 2*max(0, largest-reserve/2)
}

// short reports whether the node refuses to grow, or is about to.
func short(space drive.Space) bool { return space.Free < space.Reserve()*3/2 }

// segmentLimit is the size at which the open segment is sealed. Two segments
// and the tables of one have to fit into what is free.
func (d *Disk) segmentLimit() int {
	space, _ := d.volume.get()
	if space.Total == 0 {
		return d.segmentBytes
	}
	return int(min(int64(d.segmentBytes), max(space.Free/8, leastTableBytes)))
}

// tableLimit is the size at which another table is started. A sweep keeps up
// to one dead table of each level for a while, so a small volume gets small ones.
func (d *Disk) tableLimit() int {
	space, _ := d.volume.get()
	if space.Total == 0 {
		return tableBytes
	}
	return int(min(max(space.Reserve()/64, leastTableBytes), tableBytes))
}
