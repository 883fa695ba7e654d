package core_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// A command looks ahead in its pipeline to warm rows. Whatever it finds there, no reply may differ.
func TestPipelinesOnLargeCollectionsAnswerAsSingleCommands(t *testing.T) {
	t.Parallel()
	piped, single, random := startLoneNode(t), startLoneNode(t), rand.New(rand.NewPCG(1, 2))
	a, b := piped.node.Accept(piped.now), single.node.Accept(single.now)
	runs := [][]string{
		{"sadd s @", "sadd s @ @ @", "sismember s @", "srem s @", "scard s"},
		{"hset h @ #", "hset h @ # @ #", "hget h @", "hdel h @", "hlen h"},
		{"zadd z # @", "zadd z # @ # @", "zadd z nx # @", "zincrby z # @", "zrank z @", "zrem z @", "zpopmin z", "zadd z @ #"},
	}
	for round := range 900 {
		var pipeline, want string
		lines := runs[round%len(runs)]
		for i := range 20 {
			line := lines[random.IntN(1+random.IntN(len(lines)))]
			if round%7 == 0 && (i == 2 || i == 9) {
				line = map[bool]string{true: "multi", false: "exec"}[i == 2]
			}
			args := strings.Fields(line)
			for j, arg := range args {
				switch arg {
				case "@":
					args[j] = fmt.Sprintf("%0*d", []int{0, 20, 20, 20, 140}[random.IntN(5)], random.IntN(5000))
				case "#":
					args[j] = fmt.Sprint(random.IntN(1000))
				}
			}
			wire := string(resp.AppendCommand(nil, args...))
			pipeline, want = pipeline+wire, want+single.ask(b, wire)
		}
		require.Equal(t, want, piped.ask(a, pipeline))
	}
}
