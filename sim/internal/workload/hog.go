package workload

import (
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// Hog has a client ask the node at an address for more than its buffers hold, in
// the hottest key's bucket, and read none of it for a time.
func (w *Workload) Hog(address string, stall time.Duration) {
	const conn, valueSize, reads = 1, 32 << 10, 64
	w.hogs++
	name := "{" + w.keys[0].tag + "}hog"
	requests := resp.AppendCommand(w.login(), "SET", name, string(make([]byte, valueSize)))
	for range reads {
		requests = resp.AppendCommand(requests, "GET", name)
	}
	// More input than a node keeps behind a stalled command makes it stop reading.
	requests = resp.AppendCommand(requests, "GET", name+string(make([]byte, 60<<10)))
	for range 10 {
		requests = resp.AppendCommand(requests, "SET", name, string(make([]byte, valueSize)))
	}
	h := &hog{next: drive.Effects{
		Dials: []drive.Dial{{Conn: conn, Address: address}},
		Sends: []drive.Send{{Conn: conn, Data: requests}},
		Flows: []drive.Flow{{Conn: conn, Paused: true}},
	}}
	process := w.world.NewHost("hog"+strconv.Itoa(w.hogs), false).Start(h, world.Hooks{})
	process.Flush()
	w.world.After(stall, func() {
		h.next.Flows = []drive.Flow{{Conn: conn}}
		process.Flush()
	})
	w.world.After(stall+w.settings.Lease, func() { process.Kill(false) })
}

// hog is a machine that ignores its inputs.
type hog struct{ next, handed drive.Effects }

func (*hog) Receive(drive.Time, drive.ConnID, []byte) {}
func (*hog) Wrote(drive.Time, drive.ConnID, int)      {}
func (*hog) Ended(drive.Time, drive.ConnID)           {}
func (*hog) Closed(drive.Time, drive.ConnID)          {}
func (*hog) Tick(drive.Time)                          {}

func (h *hog) Ready() *drive.Effects {
	h.handed, h.next = h.next, drive.Effects{}
	h.handed.WakeAt = never
	return &h.handed
}
