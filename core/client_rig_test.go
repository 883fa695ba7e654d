package core_test

import (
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
}

func startLoneNode(tb testing.TB) *loneNode {
	l := &loneNode{tb: tb, now: drive.Time{Wall: 1_700_000_000e9}, got: map[drive.ConnID][]byte{}, closed: map[drive.ConnID]bool{}}
	var err error
	l.node, err = core.New(core.Config{Seed: 1, Address: "127.0.0.1:13600", Bootstrap: true}, l.now)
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
		conn, sent := effects.Sends[0].Conn, 0
		for _, send := range effects.Sends {
			require.Equal(l.tb, conn, send.Conn, "one client's input caused output to another")
			l.got[conn], sent = append(l.got[conn], send.Data...), sent+len(send.Data)
		}
		l.node.Wrote(l.now, conn, sent)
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
