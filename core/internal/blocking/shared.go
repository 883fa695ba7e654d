package blocking

import (
	"fmt"
	"maps"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/waiting"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Shared is the waiters of a connection that speaks frames. It is its client's [command.Waits].
type Shared struct {
	conn    *dispatch.Conn
	room    *waiting.Room
	owner   waiting.Owner
	waiters map[uint64]*guest
	size    int
}

// guest is one of them.
type guest struct {
	waiting.Waiter
	size int
}

// SharedOf returns a connection's.
func SharedOf(conn *dispatch.Conn) *Shared {
	if conn.Client.Waits == nil {
		conn.Client.Waits = &Shared{conn: conn, room: conn.Room(), waiters: map[uint64]*guest{}}
	}
	return conn.Client.Waits.(*Shared)
}

// Try returns the operation of a waiter's try. If that finds nothing, its reply is a Parked.
func (s *Shared) Try(call *command.Call, id uint64, again bool) perform.Operation {
	return &try{call: *call, again: again, by: sharedTry{s, id}}
}

// Wake tells a waiter to try again.
func (s *Shared) Wake(id uint64) {
	session := s.conn.Session
	*session.Out() = oc.Frame{Command: oc.Wake, Payload: oc.AppendLong(nil, id)}.Append(*session.Out())
	session.Conn.Flush()
	s.conn.Host.Work.Items(1)
}

// Leave forgets a waiter, if there is one.
func (s *Shared) Leave(id uint64) {
	if g := s.waiters[id]; g != nil {
		s.room.Leave(&g.Waiter)
		s.forget(id)
	}
}

func (s *Shared) forget(id uint64) {
	s.size -= s.waiters[id].size
	delete(s.waiters, id)
}

// Len implements [command.Waits].
func (s *Shared) Len() int { return len(s.waiters) }

// Size implements [command.Waits].
func (s *Shared) Size() int { return s.size }

// Unblock implements [command.Waits]. No command holds this connection up.
func (*Shared) Unblock(bool) bool { return false }

// Close implements [command.Waits].
func (s *Shared) Close() {
	for _, id := range slices.Sorted(maps.Keys(s.waiters)) {
		s.Leave(id)
	}
}

type sharedTry struct {
	*Shared
	id uint64
}

func (sharedTry) run(dst []byte, a *perform.Attempt, call *command.Call) []byte {
	return a.Run(dst, call)
}
func (t sharedTry) served() { t.Leave(t.id) }

func (t sharedTry) park(dst []byte, _ *perform.Attempt, found *nothing) []byte {
	g := t.waiters[t.id]
	if g == nil {
		if g = (&guest{size: waiting.Size(found.keys) + len(found.Group)}); t.size+g.size > limits.SharedWaiters {
			return resp.AppendError(dst, fmt.Sprintf("ERR the commands that wait on this connection to the primary take more than the limit of %d bytes", limits.SharedWaiters))
		}
		g.Owner, g.Call, g.Forget = &t.owner, func() { t.Wake(t.id) }, func() { t.forget(t.id) }
		t.waiters[t.id], t.size = g, t.size+g.size
	}
	found.park(t.room, &g.Waiter)
	parked := oc.Parked{Timeout: found.Timeout, Reply: found.reply}
	if found.Args != nil {
		parked.Command = resp.AppendCommand(nil, found.Args...)
	}
	return parked.Append(dst)
}
