package core_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// wiretap joins nodes with no delay, and keeps the frames that they exchange.
type wiretap struct {
	t      *testing.T
	now    drive.Time
	nodes  []*tappedNode
	frames []oc.Frame
}

type tappedNode struct {
	*core.Node
	address string
	ends    map[drive.ConnID]*tappedEnd
	stopped bool
}

type tappedEnd struct {
	node    *tappedNode
	conn    drive.ConnID
	partial []byte
}

func (w *wiretap) start(config core.Config) *tappedNode {
	config.Seed = uint64(len(w.nodes) + 1)
	node, err := core.New(config, w.now)
	require.NoError(w.t, err)
	w.nodes = append(w.nodes, &tappedNode{Node: node, address: config.Address, ends: map[drive.ConnID]*tappedEnd{}})
	return w.nodes[len(w.nodes)-1]
}

func (w *wiretap) pass(d time.Duration) {
	for end := w.now.Mono + d; w.now.Mono < end; w.now.Mono += 10 * time.Millisecond {
		for _, n := range w.nodes {
			if !n.stopped {
				n.Tick(w.now)
			}
		}
		for slices.ContainsFunc(w.nodes, w.deliver) {
			continue
		}
	}
}

// deliver carries out one node's effects, and reports whether there were any.
func (w *wiretap) deliver(n *tappedNode) bool {
	if n.stopped {
		return false
	}
	effects := n.Ready()
	dials, sends, closes := slices.Clone(effects.Dials), slices.Clone(effects.Sends), slices.Clone(effects.Closes)
	n.stopped = effects.Stop
	for i := range sends {
		sends[i].Data = slices.Clone(sends[i].Data)
	}
	for _, dial := range dials {
		i := slices.IndexFunc(w.nodes, func(to *tappedNode) bool { return to.address == dial.Address && !to.stopped })
		if i < 0 {
			n.Closed(w.now, dial.Conn)
			continue
		}
		to := w.nodes[i]
		conn := to.Accept(w.now)
		n.ends[dial.Conn], to.ends[conn] = &tappedEnd{node: to, conn: conn}, &tappedEnd{node: n, conn: dial.Conn}
	}
	for _, send := range sends {
		if end := n.ends[send.Conn]; end != nil && !end.node.stopped {
			w.record(end, send.Data)
			end.node.Receive(w.now, end.conn, send.Data)
			n.Wrote(w.now, send.Conn, len(send.Data))
		}
	}
	for _, closed := range closes {
		if end := n.ends[closed.Conn]; end != nil {
			end.node.Closed(w.now, end.conn)
		}
	}
	return len(dials)+len(sends)+len(closes) > 0
}

func (w *wiretap) record(end *tappedEnd, data []byte) {
	end.partial = append(end.partial, data...)
	for {
		f, n, err := oc.Decode(end.partial, 1<<30)
		require.NoError(w.t, err)
		if n == 0 {
			return
		}
		w.frames, end.partial = append(w.frames, f), end.partial[n:]
	}
}
