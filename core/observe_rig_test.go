package core_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
)

// lockstep drives a few nodes on one clock. What one sends arrives a step later.
type lockstep struct {
	t     *testing.T
	now   drive.Time
	nodes []*core.Node
	// frozen nodes get no input, and what is sent to them is lost.
	frozen map[*core.Node]bool
	ends   map[socketEnd]socketEnd
	// warnings has each node's events from Warn up.
	warnings map[*core.Node][]drive.Event
}

type socketEnd struct {
	node *core.Node
	conn drive.ConnID
}

const lockstepStep = time.Millisecond

func lockstepAddress(i int) string { return fmt.Sprint("127.0.0.1:", 13600+i) }

func startLockstep(t *testing.T, size, copies int) *lockstep {
	l := &lockstep{t: t, frozen: map[*core.Node]bool{}, ends: map[socketEnd]socketEnd{}, warnings: map[*core.Node][]drive.Event{}}
	for i := range size {
		config := core.Config{Seed: uint64(i + 1), Address: lockstepAddress(i), Bootstrap: true, Copies: copies}
		if i > 0 {
			config.Bootstrap, config.Join = false, []string{lockstepAddress(0)}
		}
		node, err := core.New(config, l.now)
		require.NoError(t, err)
		l.nodes = append(l.nodes, node)
	}
	return l
}

func (l *lockstep) step() {
	var arrivals []func()
	for _, node := range l.nodes {
		if !l.frozen[node] {
			node.Tick(l.now)
			arrivals = append(arrivals, l.carryOut(node, node.Ready())...)
		}
	}
	l.now.Mono += lockstepStep
	for _, arrive := range arrivals {
		arrive()
	}
}

func (l *lockstep) carryOut(node *core.Node, effects *drive.Effects) (arrivals []func()) {
	atOtherEnd := func(conn drive.ConnID, input func(socketEnd)) {
		arrivals = append(arrivals, func() {
			if other, found := l.ends[socketEnd{node, conn}]; found && !l.frozen[other.node] {
				input(other)
			}
		})
	}
	for _, dial := range effects.Dials {
		arrivals = append(arrivals, func() { l.connect(socketEnd{node, dial.Conn}, dial.Address) })
	}
	for _, send := range effects.Sends {
		data := bytes.Clone(send.Data)
		arrivals = append(arrivals, func() { node.Wrote(l.now, send.Conn, len(data)) })
		atOtherEnd(send.Conn, func(e socketEnd) { e.node.Receive(l.now, e.conn, data) })
	}
	for _, end := range effects.Closes {
		atOtherEnd(end.Conn, func(e socketEnd) { e.node.Closed(l.now, e.conn) })
	}
	for _, event := range effects.Events {
		if event.Level >= drive.Warn {
			l.warnings[node] = append(l.warnings[node], event)
		}
	}
	return arrivals
}

func (l *lockstep) connect(from socketEnd, address string) {
	for i, node := range l.nodes {
		if lockstepAddress(i) == address && !l.frozen[node] {
			to := socketEnd{node, node.Accept(l.now)}
			l.ends[from], l.ends[to] = to, from
		}
	}
}

func (l *lockstep) pass(span time.Duration) {
	for range span / lockstepStep {
		l.step()
	}
}

func (l *lockstep) settle() {
	unsettled := func(n *core.Node) bool {
		status := n.Status()
		return status == nil || !status.Settled || len(status.Members) != len(l.nodes)
	}
	for end := l.now.Mono + time.Minute; slices.ContainsFunc(l.nodes, unsettled); l.pass(core.DefaultLease) {
		require.Less(l.t, l.now.Mono, end, "the cluster has not settled")
	}
}
