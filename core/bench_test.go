package core_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// pipelines has a pipeline of 16 commands on different keys for each of GET and SET.
func pipelines() (get, set []byte) {
	for i := range 16 {
		key := fmt.Sprintf("key:%012d", i)
		get, set = resp.AppendCommand(get, "GET", key), resp.AppendCommand(set, "SET", key, strings.Repeat("v", 64))
	}
	return get, set
}

// exchanger returns a function that sends a pipeline on a port, and gives the replies.
func (l *loneNode) exchanger(port core.Port, pipeline []byte) func() []byte {
	conn := l.node.AcceptOn(l.now, port)
	return func() []byte {
		l.node.Receive(l.now, conn, pipeline)
		replies := l.node.Ready().Sends[0].Data
		l.node.Wrote(l.now, conn, len(replies))
		return replies
	}
}

func TestPipelinedGetAndSetAllocateNothing(t *testing.T) {
	get, set := pipelines()
	for _, port := range []core.Port{core.Main, core.Standalone} {
		l := startLoneNode(t)
		write, read := l.exchanger(port, set), l.exchanger(port, get)
		require.Equal(t, 16, bytes.Count(write(), []byte("+OK\r\n")))
		require.Equal(t, 16, bytes.Count(read(), []byte("$64\r\n")))
		require.Zero(t, testing.AllocsPerRun(100, func() { write(); read() }), "on port %d", port)
	}
}

// BenchmarkPipeline drives 16 commands at a time through a whole node that has no peers.
func BenchmarkPipeline(b *testing.B) {
	get, set := pipelines()
	for _, c := range []struct {
		name     string
		port     core.Port
		pipeline []byte
	}{
		{"cluster/GET", core.Main, get}, {"cluster/SET", core.Main, set},
		{"standalone/GET", core.Standalone, get}, {"standalone/SET", core.Standalone, set},
	} {
		b.Run(c.name, func(b *testing.B) {
			l := startLoneNode(b)
			l.exchanger(c.port, set)()
			exchange := l.exchanger(c.port, c.pipeline)
			b.ReportAllocs()
			for b.Loop() {
				exchange()
			}
		})
	}
}
