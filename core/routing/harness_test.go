package routing

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const (
	nodeA = "a:1"
	nodeB = "b:1"
	nodeC = "c:1"
)

// routesOf gives every bucket the same owners, in order.
func routesOf(version uint64, owners ...string) *oc.Routes {
	r := &oc.Routes{Cluster: 7, Version: version, Mask: hashmask.FirstMask, Servers: owners}
	all := make([]uint16, len(owners))
	for i := range all {
		all[i] = uint16(i)
	}
	for range r.Mask.Buckets() {
		r.Owners = append(r.Owners, all)
	}
	return r
}

// scripted is a server. By default it answers every call with its own address.
type scripted struct {
	routes *oc.Routes
	// down refuses connections, and mute ignores all that they bring.
	down, mute bool
	password   string
	// onCall returns the bytes that answer a call, if any.
	onCall func(oc.Frame) []byte
	calls  []oc.Frame
	dials  int
}

type wire struct {
	id       drive.ConnID
	address  string
	loggedIn bool
	// replies holds the client's replies to the server's commands.
	replies  []oc.Frame
	closed   bool
	accepted time.Duration
	stuck    bool
}

// world runs a client against scripted servers, with no latency.
type world struct {
	t       require.TestingT
	client  *Client
	now     time.Duration
	wakeAt  time.Duration
	ticks   int
	nodes   map[string]*scripted
	wires   []*wire
	results map[CallID]Result
	// stalled withholds Wrote, and unreported counts what it withheld.
	stalled    bool
	unreported int
	// inOrder lets no reply overtake one that a server withholds.
	inOrder bool
}

func newWorld(t require.TestingT, config Config, routes *oc.Routes) *world {
	client, err := New(config, drive.Time{})
	require.NoError(t, err)
	w := &world{t: t, client: client, nodes: map[string]*scripted{}, results: map[CallID]Result{}}
	for _, address := range []string{nodeA, nodeB, nodeC} {
		w.nodes[address] = &scripted{routes: routes}
	}
	return w
}

// connected returns a client of primary A and backup B that has its map from A.
func connected(t *testing.T) *world {
	w := newWorld(t, Config{Addresses: []string{nodeA}}, routesOf(1, nodeA, nodeB))
	w.settle()
	require.NotNil(t, w.client.Routes())
	return w
}

func (w *world) time() drive.Time { return drive.Time{Mono: w.now} }

func (w *world) settle() {
	for round := 0; ; round++ {
		require.Less(w.t, round, 1000, "the client is busy without time passing")
		for _, result := range w.client.Results() {
			require.NotContains(w.t, w.results, result.Call, "a second result")
			w.results[result.Call] = result
		}
		inputs := w.carryOut(w.client.Ready())
		if len(inputs) == 0 {
			return
		}
		for _, input := range inputs {
			input()
		}
	}
}

func (w *world) carryOut(e *drive.Effects) (inputs []func()) {
	w.wakeAt = e.WakeAt
	for _, dial := range e.Dials {
		node := w.nodes[dial.Address]
		refused := node == nil || node.down
		w.wires = append(w.wires, &wire{id: dial.Conn, address: dial.Address, closed: refused, accepted: w.now})
		if node != nil {
			node.dials++
		}
		if refused {
			inputs = append(inputs, func() { w.client.Closed(w.time(), dial.Conn) })
		}
	}
	for _, send := range e.Sends {
		conn := w.wires[send.Conn-1]
		if conn.closed {
			continue
		}
		answer, n := w.serve(conn, bytes.Clone(send.Data)), len(send.Data)
		if w.stalled {
			w.unreported += n
		} else {
			inputs = append(inputs, func() { w.client.Wrote(w.time(), conn.id, n) })
		}
		if len(answer) > 0 {
			inputs = append(inputs, func() { w.client.Receive(w.time(), conn.id, answer) })
		}
	}
	for _, closing := range e.Closes {
		w.wires[closing.Conn-1].closed = true
	}
	return inputs
}

func (w *world) serve(conn *wire, data []byte) (out []byte) {
	node := w.nodes[conn.address]
	for len(data) > 0 {
		f, n, err := oc.Decode(data, maxFrame)
		require.NoError(w.t, err)
		require.NotZero(w.t, n)
		data = data[n:]
		if f.Command == oc.Do || f.Command == oc.DoOnce || f.Command == oc.SetString || f.Command == oc.Try {
			node.calls = append(node.calls, f)
		}
		switch {
		case f.ReplyTo != 0:
			conn.replies = append(conn.replies, f)
		case node.mute, conn.stuck:
		case f.Command == oc.Auth && bytes.Equal(f.Payload, oc.AppendString(nil, node.password)):
			out, conn.loggedIn = f.Reply(oc.Ack).Append(out), true
		case node.password != "" && !conn.loggedIn:
			out = oc.AppendFailInfo(out, f, oc.CodeUnauthorized, "log in")
		case f.Command == oc.WatchMap && node.routes == nil:
			out = oc.AppendFailInfo(out, f, oc.CodeUnavailable, "still joining")
		case f.Command == oc.WatchMap:
			out = append(out, replyWith(f, oc.MapData, node.routes.Append(nil))...)
		case f.Command == oc.Share, f.Command == oc.Rejoin, f.Command == oc.Leave:
			out = f.Reply(oc.Ack).Append(out)
		case f.Command == oc.Clock:
			out = append(out, replyWith(f, oc.ClockData, oc.AppendLong(nil, uint64((w.now-conn.accepted).Milliseconds())))...)
		case node.onCall != nil:
			answer := node.onCall(f)
			out, conn.stuck = append(out, answer...), w.inOrder && answer == nil
		default:
			out = append(out, replyWith(f, oc.Result, []byte(conn.address))...)
		}
	}
	return out
}

func replyWith(f oc.Frame, command oc.Command, payload []byte) []byte {
	reply := f.Reply(command)
	reply.Payload = payload
	return reply.Append(nil)
}

func hold(oc.Frame) []byte { return nil }

func redirectTo(address string) func(oc.Frame) []byte {
	return func(f oc.Frame) []byte { return oc.AppendTryElsewhere(nil, f, address) }
}

func failWith(code oc.Code, message string) func(oc.Frame) []byte {
	return func(f oc.Frame) []byte { return oc.AppendFailInfo(nil, f, code, message) }
}

// pass lets time go by, with exactly the ticks that the client asks for.
func (w *world) pass(d time.Duration) {
	end := w.now + d
	for w.settle(); w.wakeAt <= end; w.settle() {
		w.now = max(w.now, w.wakeAt)
		w.ticks++
		require.Less(w.t, w.ticks, 1_000_000, "the client ticks without end")
		w.client.Tick(w.time())
	}
	w.now = end
}

func (w *world) call(r Request) CallID {
	id := w.client.Call(w.time(), r)
	w.settle()
	return id
}

func (w *world) read() CallID { return w.call(Request{Command: oc.Do}) }

// write cannot be sent again, and writeOnce can.
func (w *world) write() CallID     { return w.call(Request{Command: oc.SetString, Write: true}) }
func (w *world) writeOnce() CallID { return w.call(Request{Command: oc.Do, Write: true}) }

// open returns the connections to an address that are open, oldest first.
func (w *world) open(address string) (wires []*wire) {
	for _, conn := range w.wires {
		if conn.address == address && !conn.closed {
			wires = append(wires, conn)
		}
	}
	return wires
}

func (w *world) send(conn *wire, data []byte) {
	w.client.Receive(w.time(), conn.id, data)
	w.settle()
}

// push gives the named servers a map, and has them push it.
func (w *world) push(routes *oc.Routes, from ...string) {
	for _, address := range from {
		w.nodes[address].routes = routes
	}
	for _, address := range from {
		for _, conn := range w.open(address) {
			w.send(conn, oc.Frame{Command: oc.MapUpdate, ID: 9, Payload: routes.Append(nil)}.Append(nil))
		}
	}
}

func (w *world) reset(address string) {
	for _, conn := range w.open(address) {
		conn.closed = true
		w.client.Closed(w.time(), conn.id)
	}
	w.settle()
}

func (w *world) crash(address string) {
	w.nodes[address].down = true
	w.reset(address)
}

func (w *world) requirePending(id CallID) { require.NotContains(w.t, w.results, id) }

func (w *world) requireAnswer(id CallID, from string) {
	require.Contains(w.t, w.results, id)
	require.NoError(w.t, w.results[id].Err)
	require.Equal(w.t, Answered, w.results[id].Outcome)
	require.Equal(w.t, from, string(w.results[id].Reply.Payload))
}

func (w *world) requireFailure(id CallID, outcome Outcome, message string) {
	require.Contains(w.t, w.results, id)
	require.Equal(w.t, outcome, w.results[id].Outcome)
	require.ErrorContains(w.t, w.results[id].Err, message)
}
