package session_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const (
	lease        = 500 * time.Millisecond
	selfAddress  = "10.0.0.1:13600"
	otherAddress = "[fd00::2]:13601"
	self, other  = clustermap.MemberID(1), clustermap.MemberID(2)
)

// adopter records what a peer link is given.
type adopter struct {
	host.Handler
	got []byte
}

func (a *adopter) Receive(data []byte) int {
	a.got = append(a.got, data...)
	return len(data)
}

// rig is a driver for one set of sessions.
type rig struct {
	backend
	t       testing.TB
	set     *session.Set
	now     drive.Time
	clients map[drive.ConnID]*client
	events  map[string]int
	// turns counts the calls of Ready. While frozen, a wake-up that is due does not cause another.
	turns  int
	frozen bool
}

func newRig(t testing.TB) *rig {
	r := &rig{t: t, now: drive.Time{Mono: time.Second, Wall: 1_700_000_000e9}, clients: map[drive.ConnID]*client{}, events: map[string]int{}}
	r.host, r.store, r.durability, r.room = host.New(r.now), store.New(1), oc.Replicated, limits.Request+1<<20
	r.m = clustermap.Found(7, clustermap.Member{ID: self, Address: selfAddress, ClientAddress: selfAddress}, 1, clustermap.Settings{Copies: 2})
	r.set = session.NewSet(r.host, &r.backend, lease)
	return r
}

// join adds a second member, which is primary of the given buckets.
func (r *rig) join(buckets ...int) {
	r.m.Version++
	r.m.Members = append(r.m.Members, clustermap.Member{ID: other, Address: "10.0.0.2:23601", ClientAddress: otherAddress, Joined: r.m.Version})
	for _, bucket := range buckets {
		r.m.Buckets[bucket].Primary = other
	}
}

// drain carries out effects until there are none.
func (r *rig) drain() {
	for again := true; again; {
		require.NoError(r.t, r.set.CheckBounds())
		r.host.Tick(r.now)
		r.set.Resume()
		effects := r.host.Ready()
		r.turns++
		for _, send := range effects.Sends {
			c := r.clients[send.Conn]
			c.got, c.unwritten, c.writes = append(c.got, send.Data...), c.unwritten+len(send.Data), c.writes+1
		}
		for _, flow := range effects.Flows {
			r.clients[flow.Conn].paused = flow.Paused
		}
		for _, end := range effects.Closes {
			r.clients[end.Conn].closed = true
		}
		for _, e := range effects.Events {
			r.events[e.Name]++
		}
		again = effects.WakeAt <= r.now.Mono && !r.frozen
		for id, c := range r.clients {
			if !c.deaf && c.unwritten > 0 {
				r.host.Wrote(r.now, id, c.unwritten)
				c.unwritten, again = 0, true
			}
		}
	}
}

func (r *rig) pass(d time.Duration) {
	r.now.Mono += d
	r.now.Wall += int64(d)
	r.host.Tick(r.now)
	r.set.Tick()
	r.drain()
}

func (r *rig) acknowledge(seq keyspace.Seq) {
	r.acknowledged = seq
	r.drain()
}

func (r *rig) mapChanged() {
	r.m.Version++
	r.set.MapChanged()
	r.drain()
}

type client struct {
	*rig
	id                   drive.ConnID
	got                  []byte
	unwritten, writes    int
	deaf, paused, closed bool
}

func (r *rig) connect() *client {
	c := &client{rig: r, id: r.set.Accept()}
	r.clients[c.id] = c
	return c
}

func (c *client) send(data string) {
	c.host.Receive(c.now, c.id, []byte(data))
	c.drain()
}

func (c *client) end() {
	c.host.Ended(c.now, c.id)
	c.drain()
}

func (c *client) take() string {
	got := string(c.got)
	c.got = nil
	return got
}

// say sends inline commands in one piece, and returns what came back.
func (c *client) say(lines ...string) string {
	c.send(strings.Join(lines, "\r\n") + "\r\n")
	return c.take()
}

func (c *client) frames() (all []oc.Frame) {
	for data := []byte(c.take()); len(data) > 0; {
		f, n, err := oc.Decode(data, limits.Request)
		require.NoError(c.t, err)
		require.NotZero(c.t, n, "a frame is cut short")
		all, data = append(all, f), data[n:]
	}
	return all
}

const requestID = 77

func frame(command oc.Command, fields ...any) string {
	return string(oc.Frame{Command: command, ID: requestID, Payload: payload(fields...)}.Append(nil))
}

// call sends a command that has to get exactly one reply at once.
func (c *client) call(command oc.Command, fields ...any) reply {
	c.t.Helper()
	c.send(frame(command, fields...))
	all := c.frames()
	require.Len(c.t, all, 1)
	require.Equal(c.t, command, all[0].ReplyTo)
	require.EqualValues(c.t, requestID, all[0].ID)
	return brief(all[0])
}

// reply is a frame as tests compare it. A failinfo keeps only its code.
type reply struct {
	Command oc.Command
	Payload string
}

func brief(f oc.Frame) reply {
	if f.Command == oc.FailInfo {
		f.Payload = f.Payload[:4]
	}
	return reply{f.Command, string(f.Payload)}
}

func (c *client) replies() (all []reply) {
	for _, f := range c.frames() {
		all = append(all, brief(f))
	}
	return all
}

func is(command oc.Command, fields ...any) reply { return reply{command, string(payload(fields...))} }

func failed(code oc.Code) reply { return is(oc.FailInfo, int32(code)) }

// payload encodes an int as a long, and bytes as they are.
func payload(fields ...any) (dst []byte) {
	for _, field := range fields {
		switch v := field.(type) {
		case oc.Durability:
			dst = oc.AppendShort(dst, uint16(v))
		case oc.Command:
			dst = oc.AppendShort(dst, uint16(v))
		case int32:
			dst = oc.AppendInt(dst, v)
		case int:
			dst = oc.AppendLong(dst, uint64(v))
		case string:
			dst = oc.AppendString(dst, v)
		default:
			dst = append(dst, v.([]byte)...)
		}
	}
	return dst
}

func do(durability oc.Durability, line string) string {
	return frame(oc.Do, durability, []byte(line+"\r\n"))
}

func result(text string) reply { return reply{oc.Result, text} }

// shapes returns the first word of each line of RESP.
func shapes(replies string) (words []string) {
	for line := range strings.Lines(replies) {
		words = append(words, strings.Fields(line)[0])
	}
	return words
}
