package core_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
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

// BenchmarkCollection is the same for commands on one large collection, with members drawn from 100,000.
func BenchmarkCollection(b *testing.B) {
	const pipelines = 1 << 14
	for _, line := range []string{"LPUSH k @", "RPOPLPUSH k k", "SADD k @", "HSET k @ value", "ZADD k # @", "XADD k * f @"} {
		b.Run(strings.Fields(line)[0], func(b *testing.B) {
			l, random := startLoneNode(b), rand.New(rand.NewPCG(1, 1))
			conn, all := l.node.Accept(l.now), make([][]byte, pipelines)
			for i := range pipelines * 16 {
				filled := strings.Replace(line, "@", fmt.Sprintf("member:%012d", random.IntN(1e5)), 1)
				filled = strings.Replace(filled, "#", fmt.Sprintf("%012d", random.IntN(1e5)), 1)
				all[i/16] = resp.AppendCommand(all[i/16], strings.Fields(filled)...)
			}
			if line[0] == 'R' {
				l.ask(conn, strings.Repeat("LPUSH k"+strings.Repeat(" member:000000012345", 100)+"\n", 100))
			}
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				l.node.Receive(l.now, conn, all[i%pipelines])
				l.node.Wrote(l.now, conn, len(l.node.Ready().Sends[0].Data))
			}
		})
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
