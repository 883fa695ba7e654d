package core_test

import (
	"cmp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
)

// loneNode drives a cluster of one node, whose clients read all that they are sent.
type loneNode struct {
	tb     testing.TB
	node   *core.Node
	now    drive.Time
	wakeAt time.Duration
	got    map[drive.ConnID][]byte
	closed map[drive.ConnID]bool
	// listener is a subscriber, if there is one.
	listener drive.ConnID
}

func startLoneNode(tb testing.TB) *loneNode { return startTurningNode(tb, 0) }

func startTurningNode(tb testing.TB, turn time.Duration) *loneNode {
	l := &loneNode{tb: tb, now: drive.Time{Wall: 1_700_000_000e9}, got: map[drive.ConnID][]byte{}, closed: map[drive.ConnID]bool{}}
	var err error
	l.node, err = core.New(core.Config{Seed: 1, Address: "127.0.0.1:13600", Bootstrap: true, Turn: turn}, l.now)
	require.NoError(tb, err)
	l.settle()
	l.pass(4 * core.DefaultLease)
	require.NotZero(tb, l.node.MapVersion(), "the node founded no cluster")
	return l
}

func (l *loneNode) settle() {
	for {
		effects := l.node.Ready()
		l.wakeAt = effects.WakeAt
		for _, end := range effects.Closes {
			l.closed[end.Conn] = true
		}
		if len(effects.Sends) == 0 && l.wakeAt > l.now.Mono {
			return
		}
		if len(effects.Sends) == 0 {
			l.node.Tick(l.now)
			continue
		}
		l.deliver(effects.Sends)
	}
}

func (l *loneNode) deliver(sends []drive.Send) {
	var client drive.ConnID
	sent := map[drive.ConnID]int{}
	for _, send := range sends {
		if send.Conn != l.listener {
			client = cmp.Or(client, send.Conn)
			require.Equal(l.tb, client, send.Conn, "one client's input caused output to another")
		}
		l.got[send.Conn], sent[send.Conn] = append(l.got[send.Conn], send.Data...), sent[send.Conn]+len(send.Data)
	}
	for conn, n := range sent {
		l.node.Wrote(l.now, conn, n)
	}
}

func (l *loneNode) pass(d time.Duration) {
	for end := l.now.Mono + d; l.now.Mono < end; {
		step := min(max(l.wakeAt-l.now.Mono, time.Millisecond), end-l.now.Mono)
		l.now = drive.Time{Mono: l.now.Mono + step, Wall: l.now.Wall + int64(step)}
		l.node.Tick(l.now)
		l.settle()
	}
}

// ask delivers data, and returns all that the node answers.
func (l *loneNode) ask(conn drive.ConnID, data string) string {
	l.node.Receive(l.now, conn, []byte(data))
	l.settle()
	require.NoError(l.tb, l.node.CheckBounds())
	defer delete(l.got, conn)
	return string(l.got[conn])
}
