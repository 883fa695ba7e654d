package scripted

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	pb "go.etcd.io/raft/v3/raftpb"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type network struct {
	sockets  map[socketID]*socket
	packets  []packet
	holds    []hold
	favoured *node
}

type socketID struct {
	node *node
	conn drive.ConnID
}

// socket is a node's end of a connection. The other end is a peer or a client.
type socket struct {
	socketID
	peer   *socket
	client *client
	closed bool
	// partial is the start of a message that is still being written.
	partial []byte
	// held says that what is written waits for a release.
	held bool
	// asked has the printed requests that the peer has not answered.
	asked map[request]bool
}

// packet is an input on its way to a socket.
type packet struct {
	to    *socket
	held  bool
	input func()
}

// hold delays what one node sends to another: all of it, or one connection from a message with the text on.
type hold struct {
	from, to *node
	text     string
}

func (c *cluster) open(n *node, conn drive.ConnID) *socket {
	s := &socket{socketID: socketID{n, conn}, asked: map[request]bool{}}
	c.sockets[s.socketID] = s
	return s
}

func (c *cluster) dial(from *node, conn drive.ConnID, to *node) {
	s := c.open(from, conn)
	if to.Node == nil {
		s.peer = &socket{socketID: socketID{node: to}, peer: s, closed: true}
		c.packets = append(c.packets, packet{to: s, input: func() { c.closed(s) }})
		return
	}
	s.peer = c.open(to, to.Accept(c.now))
	s.peer.peer = s
}

func (c *cluster) write(s *socket, data []byte) {
	size := len(data)
	c.packets = append(c.packets, packet{to: s, input: func() { s.node.Wrote(c.now, s.conn, size) }})
	if s.partial = append(s.partial, data...); s.client != nil {
		c.readReplies(s)
		return
	}
	for {
		f, n, err := oc.Decode(s.partial, math.MaxInt32)
		if must(err); n == 0 {
			return
		}
		c.transmit(s, f)
		s.partial = s.partial[n:]
	}
}

func (c *cluster) transmit(s *socket, f oc.Frame) {
	rival := c.favoured != nil && c.favoured != s.node
	if s.peer.node.Node == nil || rival && f.Command == mesh.Raft && parseRaft(f).GetType() == pb.MsgPreVote {
		return
	}
	if f.Command == mesh.Hello && (s.node.old || s.peer.node.old) {
		// A handshake starts with the oldest and the newest protocol that its sender speaks.
		f.Payload = bytes.Clone(f.Payload)
		f.Payload[1] = max(1, f.Payload[0])
	}
	line, data := c.trace.describe(s, f), f.Append(nil)
	held := c.post(s, line.text, func() { s.peer.node.Receive(c.now, s.peer.conn, data) })
	c.trace.message(s, line, held)
}

// post sends an input to the other end, and reports whether it is held.
func (c *cluster) post(s *socket, text string, input func()) bool {
	i := slices.IndexFunc(c.holds, func(h hold) bool {
		return h.from == s.node && h.to == s.peer.node && strings.Contains(text, h.text)
	})
	if s.held = s.held || i >= 0; i >= 0 && c.holds[i].text != "" {
		c.holds = slices.Delete(c.holds, i, i+1)
	}
	c.packets = append(c.packets, packet{s.peer, s.held, input})
	return s.held
}

func (c *cluster) hangUp(s *socket) {
	if s == nil {
		return
	}
	c.forget(s)
	if s.client != nil {
		c.trace.printf("%s -> %s  closes the connection", s.node.name, s.client.name)
		s.client.owed = 0
		return
	}
	c.post(s, "", func() { c.closed(s.peer) })
}

func (c *cluster) forget(s *socket) {
	s.closed = true
	delete(c.sockets, s.socketID)
}

func (c *cluster) closed(s *socket) {
	c.forget(s)
	s.node.Closed(c.now, s.conn)
}

// disconnect closes the sockets of a node that has ended. What it sent is lost if it was held.
func (c *cluster) disconnect(n *node) {
	c.packets = slices.DeleteFunc(c.packets, func(p packet) bool { return p.held && p.to.peer.node == n })
	for _, id := range slices.SortedFunc(maps.Keys(c.sockets), func(a, b socketID) int { return cmp.Compare(a.conn, b.conn) }) {
		if s := c.sockets[id]; id.node == n && s.client != nil && s.client.owed == 0 {
			c.forget(s)
		} else if id.node == n {
			c.hangUp(s)
		}
	}
}

func (c *cluster) deliver() {
	arriving := c.packets
	c.packets = nil
	for _, p := range arriving {
		switch {
		case p.to.closed:
		case p.held:
			c.packets = append(c.packets, p)
		default:
			p.input()
		}
	}
}

func (c *cluster) inFlight() bool {
	return slices.ContainsFunc(c.packets, func(p packet) bool { return !p.held })
}

// release keeps the holds that still wait for their message.
func (c *cluster) release() {
	c.holds = slices.DeleteFunc(c.holds, func(h hold) bool { return h.text == "" })
	for i := range c.packets {
		c.packets[i].held = false
	}
	for _, s := range c.sockets {
		s.held = false
	}
	for _, n := range c.nodes {
		n.disk.stalled = false
	}
}

func (c *cluster) breakHeld() {
	for _, p := range c.packets {
		for _, s := range []*socket{p.to, p.to.peer} {
			if p.held && !s.closed {
				c.closed(s)
			}
		}
	}
	c.release()
}
