package workload

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// Each message matches every pattern, so a little traffic makes 40 MB: more than a subscriber may leave unread.
const floodPatterns, floodMessages, floodPayload = 256, 10, 16 * scenario.KB

// The connections of a flood. The last is on the deaf one's node, and hears a message that follows all the others.
const deafConn, loudConn, lastConn drive.ConnID = 1, 2, 3

const floodEnd = "the flood is over"

// flood is a subscriber that stops reading, and a publisher.
type flood struct {
	hog
	workload *Workload
	process  *world.Process
	channel  string
	// in holds each connection's replies, and read counts the bytes that the subscriber finds in the end.
	in     [lastConn + 1][]byte
	read   int
	deaf   bool
	judged bool
}

// Flood has a subscriber fall far behind. If there is no fault meanwhile, it must find itself disconnected when it reads again.
func (w *Workload) Flood() bool {
	listens, running := w.observer.Reach("")
	if !running {
		return false
	}
	publishes, _ := w.observer.Reach("")
	w.hogs++
	f := &flood{workload: w, channel: "flood" + strconv.Itoa(w.hogs) + "x"}
	words := []string{"PSUBSCRIBE"}
	for i := range floodPatterns {
		words = append(words, fmt.Sprintf("flood%d[x%d]", w.hogs, i))
	}
	f.next.Dials = []drive.Dial{
		{Conn: deafConn, Address: listens.Standalone}, {Conn: loudConn, Address: publishes.Cluster}, {Conn: lastConn, Address: listens.Standalone},
	}
	f.next.Sends = []drive.Send{{Conn: deafConn, Data: resp.AppendCommand(w.login(), words...)}}
	f.process = w.world.NewHost("flood"+strconv.Itoa(w.hogs), false).Start(f, world.Hooks{})
	f.process.Flush()
	return true
}

// Receive takes each step when the last has been answered.
func (f *flood) Receive(_ drive.Time, id drive.ConnID, data []byte) {
	w := f.workload
	if id == deafConn && f.deaf {
		if f.read += len(data); f.judged && f.read >= floodPatterns*floodMessages*floodPayload {
			w.observer.Broken(scenario.Unbounded, fmt.Sprintf("a subscriber that read nothing was not dropped, but was kept %d bytes", f.read))
		}
		return
	}
	f.in[id] = append(f.in[id], data...)
	switch {
	case id == deafConn && bytes.HasSuffix(f.in[id], resp.AppendInt(nil, floodPatterns)):
		f.deaf, f.next.Flows = true, []drive.Flow{{Conn: deafConn, Paused: true}}
		f.next.Sends = []drive.Send{{Conn: lastConn, Data: resp.AppendCommand(w.login(), "SUBSCRIBE", f.channel+"end")}}
	case id == lastConn && bytes.HasSuffix(f.in[id], resp.AppendInt(nil, 1)):
		requests := w.login()
		for range floodMessages {
			requests = resp.AppendCommand(requests, "PUBLISH", f.channel, string(make([]byte, floodPayload)))
		}
		f.next.Sends = []drive.Send{{Conn: loudConn, Data: resp.AppendCommand(requests, "PUBLISH", f.channel+"end", floodEnd)}}
	case id == lastConn && bytes.HasSuffix(f.in[id], resp.AppendBulk(nil, floodEnd)):
		// The publisher's replies would not show that the node has got through the messages.
		f.next.Closes = []drive.Close{{Conn: lastConn, Abort: true}}
		w.world.After(2*w.settings.Lease, f.wake)
	}
}

func (f *flood) wake() {
	healthy, _ := f.workload.observer.Calm()
	f.judged, f.next.Flows = healthy < f.workload.world.Now()-2*f.workload.settings.Lease, []drive.Flow{{Conn: deafConn}}
	f.process.Flush()
}
