package compat

import (
	"bytes"
	"io"
	"net"
	"regexp"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// balancer is the one address that an application has. It passes each connection
// to a node that answers, changes no byte, and notes what becomes of blocking pops.
type balancer struct {
	url string

	mu    sync.Mutex
	nodes []string
	// rotates gives each connection the next node, and not the first that answers.
	rotates bool
	pops    pops
}

// pops is what became of the BLPOPs and BRPOPs of an application.
type pops struct {
	// replies holds the elements that reached it.
	replies []string
	// unknown counts those that got UNKNOWN, or no reply. Each may have taken one element.
	unknown int
}

func startBalancer(t *testing.T, nodes []string, rotates bool) *balancer {
	listener, err := net.Listen("tcp", rig.Loopback(0))
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	b := &balancer{url: "redis://" + listener.Addr().String() + "/1", nodes: nodes, rotates: rotates}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go b.serve(conn)
		}
	}()
	return b
}

func (b *balancer) candidates() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.rotates {
		b.nodes = slices.Concat(b.nodes[1:], b.nodes[:1])
	}
	return b.nodes
}

func (b *balancer) serve(application net.Conn) {
	defer application.Close()
	for _, address := range b.candidates() {
		node, err := net.Dial("tcp", address)
		if err != nil {
			continue
		}
		watch := &popWatch{balancer: b}
		go func() {
			defer node.Close()
			_, _ = io.Copy(io.MultiWriter(observer(watch.request), node), application)
		}()
		_, _ = io.Copy(io.MultiWriter(observer(watch.reply), application), node)
		watch.end()
		return
	}
}

func (b *balancer) popsSoFar() pops {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.pops
}

// observer is a writer that only looks, under no promise of where the pieces end.
type observer func([]byte)

func (o observer) Write(piece []byte) (int, error) {
	o(piece)
	return len(piece), nil
}

// popWatch follows one connection. The libraries send a pop whole, and alone.
type popWatch struct {
	*balancer
	popping bool
	partial []byte
}

var blockingPop = regexp.MustCompile(`^\*\d+\r\n\$5\r\n(?i:b[lr]pop)\r\n`)

func (w *popWatch) request(piece []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.popping = w.popping || blockingPop.Match(piece)
}

func (w *popWatch) reply(piece []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.popping {
		return
	}
	w.partial = append(w.partial, piece...)
	value, used, _ := resp.ParseValue(w.partial)
	switch {
	case used == 0:
		return
	case len(value.Elems) == 2:
		w.pops.replies = append(w.pops.replies, string(value.Elems[1].Bytes))
	case value.Type == resp.Error && bytes.HasPrefix(value.Bytes, []byte("UNKNOWN")):
		w.pops.unknown++
	}
	w.popping, w.partial = false, nil
}

func (w *popWatch) end() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.popping {
		w.pops.unknown++
	}
}
