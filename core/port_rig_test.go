package core_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// portRig drives whole cores over a network in memory. Bytes take one step to arrive.
type portRig struct {
	t      *testing.T
	now    drive.Time
	nodes  []*portNode
	flying []func()
	events map[string]int
	// lag is the time that a step takes.
	lag time.Duration
}

type portNode struct {
	*core.Node
	rig     *portRig
	address string
	ends    map[drive.ConnID]*portEnd
	wakeAt  time.Duration
	// A frozen node gets no input, and its connections stay open.
	frozen bool
	// A node that mayStop keeps why it did in err. Any other fails the test.
	mayStop bool
	err     error
	// disk is nil on a node without one.
	disk *rigDisk
}

// portEnd is a node's end of a connection. If it has no other, that is a client's.
type portEnd struct {
	node           *portNode
	id             drive.ConnID
	other          *portEnd
	got            []byte
	closed, paused bool
	// A deaf client leaves unread bytes in the driver.
	deaf   bool
	unread int
}

func startPortRig(t *testing.T, nodes int) *portRig { return startTurningRig(t, nodes, 0) }

func newPortRig(t *testing.T) *portRig {
	return &portRig{t: t, now: drive.Time{Wall: time.Now().UnixNano()}, events: map[string]int{}}
}

func startTurningRig(t *testing.T, nodes int, turn time.Duration) *portRig {
	r := newPortRig(t)
	for range nodes {
		r.add(func(c *core.Config) { c.Turn = turn })
	}
	r.awaitSettled(nodes)
	return r
}

func (r *portRig) add(change func(*core.Config)) *portNode {
	host := fmt.Sprintf("10.0.0.%d", len(r.nodes)+1)
	config := core.Config{Seed: uint64(len(r.nodes) + 1), Address: host + ":13600", OC32Address: host + ":13632", Bootstrap: len(r.nodes) == 0}
	for _, n := range r.nodes {
		config.Join = append(config.Join, n.address)
	}
	change(&config)
	machine, err := core.New(config, r.now)
	require.NoError(r.t, err)
	n := &portNode{Node: machine, rig: r, address: config.Address, ends: map[drive.ConnID]*portEnd{}}
	if config.Disk {
		n.disk = &rigDisk{rows: map[string][]byte{}}
	}
	r.nodes = append(r.nodes, n)
	return n
}

func (n *portNode) end(id drive.ConnID) *portEnd {
	n.ends[id] = &portEnd{node: n, id: id}
	return n.ends[id]
}

func (n *portNode) connect(port core.Port) *portEnd { return n.end(n.AcceptOn(n.rig.now, port)) }

// later delivers an input about a connection in the next step.
func (e *portEnd) later(input func(now drive.Time, id drive.ConnID)) {
	r := e.node.rig
	r.flying = append(r.flying, func() {
		if !e.node.frozen {
			input(r.now, e.id)
		}
	})
}

func (e *portEnd) hangUp() {
	if e.closed = true; e.other != nil {
		e.other.later(e.other.node.Closed)
	}
	delete(e.node.ends, e.id)
}

func (n *portNode) kill() {
	n.frozen = true
	for id := drive.ConnID(0); len(n.ends) > 0; id++ {
		if e := n.ends[id]; e != nil {
			e.hangUp()
		}
	}
	n.address += " (dead)"
}

func (n *portNode) dial(dial drive.Dial) {
	r, e := n.rig, n.end(dial.Conn)
	if i := slices.IndexFunc(r.nodes, func(to *portNode) bool { return to.address == dial.Address }); i < 0 {
		e.later(n.Closed)
	} else {
		e.other = r.nodes[i].end(r.nodes[i].Accept(r.now))
		e.other.other = e
	}
}

func (n *portNode) carryOut() {
	r, effects := n.rig, n.Ready()
	n.wakeAt = effects.WakeAt
	for _, request := range effects.Disk {
		n.disk.submit(n, request)
	}
	for _, dial := range effects.Dials {
		n.dial(dial)
	}
	for _, send := range effects.Sends {
		e, data := n.ends[send.Conn], bytes.Clone(send.Data)
		if e.other == nil {
			e.got = append(e.got, data...)
		} else {
			e.other.later(func(now drive.Time, id drive.ConnID) { e.other.node.Receive(now, id, data) })
		}
		if e.unread += len(data); !e.deaf {
			e.read()
		}
	}
	for _, flow := range effects.Flows {
		n.ends[flow.Conn].paused = flow.Paused
	}
	for _, closing := range effects.Closes {
		n.ends[closing.Conn].hangUp()
	}
	for _, event := range effects.Events {
		r.events[event.Name]++
	}
	if effects.Stop {
		if n.err = effects.Err; !n.mayStop {
			require.NoError(r.t, n.err)
		}
		n.kill()
	}
}

func (e *portEnd) read() {
	size := e.unread
	e.unread, e.deaf = 0, false
	e.later(func(now drive.Time, id drive.ConnID) { e.node.Wrote(now, id, size) })
}

func (r *portRig) advance(d time.Duration) {
	r.now = drive.Time{Mono: r.now.Mono + d, Wall: r.now.Wall + int64(d)}
}

// step reports whether there is more to do at once.
func (r *portRig) step() (busy bool) {
	r.advance(r.lag)
	arriving := r.flying
	r.flying = nil
	for _, deliver := range arriving {
		deliver()
	}
	for _, n := range r.nodes {
		if n.frozen {
			continue
		}
		if n.wakeAt <= r.now.Mono {
			n.Tick(r.now)
		}
		n.carryOut()
		require.NoError(r.t, n.CheckBounds())
		busy = busy || n.wakeAt <= r.now.Mono
	}
	return busy || len(r.flying) > 0
}

// await runs until something holds, for at most a minute of the nodes' time.
func (r *portRig) await(what string, holds func() bool) {
	r.t.Helper()
	for end := r.now.Mono + time.Minute; !holds(); {
		require.Less(r.t, r.now.Mono, end, what)
		if !r.step() && !holds() {
			r.advance(5 * time.Millisecond)
		}
	}
}

func (r *portRig) pass(d time.Duration) {
	end := r.now.Mono + d
	r.await("time passes", func() bool { return r.now.Mono >= end })
}

func (r *portRig) status() *admin.Status {
	return r.nodes[slices.IndexFunc(r.nodes, func(n *portNode) bool { return !n.frozen })].Status()
}

func (r *portRig) isSettled(members int) bool {
	s := r.status()
	return s != nil && s.Settled && len(s.Members) == members
}

func (r *portRig) awaitSettled(members int) {
	for try := 0; !r.isSettled(members); try++ {
		require.Less(r.t, try, 300, "the cluster does not settle")
		r.pass(100 * time.Millisecond)
	}
	r.pass(time.Second)
}

func (r *portRig) primaryOf(hash hashmask.Hash) *portNode {
	s := r.status()
	id := s.Buckets[hashmask.Mask(s.Mask).Bucket(hash)].Primary
	return r.nodes[slices.IndexFunc(r.nodes, func(n *portNode) bool { return n.ID() == id })]
}

// key returns one whose primary n is.
func (n *portNode) key() string {
	for i := 0; ; i++ {
		if key := fmt.Sprintf("{%d}", i); n.rig.primaryOf(hashmask.Named([]byte(key))) == n {
			return key
		}
	}
}

func (e *portEnd) send(data string) { e.node.Receive(e.node.rig.now, e.id, []byte(data)) }

// next waits for a reply, whose length size gives once it is whole.
func (e *portEnd) next(size func([]byte) int) string {
	e.node.rig.t.Helper()
	e.node.rig.await("a reply comes", func() bool { return size(e.got) > 0 })
	n := size(e.got)
	reply := string(e.got[:n])
	e.got = e.got[n:]
	return reply
}

func valueSize(data []byte) int {
	_, n, _ := resp.ParseValue(data)
	return n
}

// say sends inline commands as one pipeline, and returns their replies.
func (e *portEnd) say(lines ...string) (replies string) {
	e.node.rig.t.Helper()
	var pipeline string
	for _, line := range lines {
		pipeline += line + "\r\n"
	}
	e.send(pipeline)
	for range lines {
		replies += e.next(valueSize)
	}
	return replies
}
