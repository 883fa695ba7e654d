package core_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// GET compares the bytes of the sketches.
const hyperLogLogTemplates = `pfadd H ELEMENT*
pfadd H ELEMENT*
pfadd H ELEMENTS
pfadd H ELEMENTS
pfcount H
pfcount H H*
pfmerge H H*
get H
get H
get|del|strlen|ttl H
set H SKETCH
copy H H replace
expire H S
pfcount|pfmerge H K
pfdebug encoding|decode|decode|todense|getreg|nope H
pfadd K A`

const staleSparse = "HYLL\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x80"

// randomRuns returns the runs of a valid sparse sketch, which need not be the shortest.
func randomRuns(r *rand.Rand) (runs []byte) {
	gaps := 1 << r.IntN(12)
	for left := 16384; left > 0; {
		n := min(left, 1+r.IntN(gaps))
		switch kind := r.IntN(8); {
		case kind < 5:
			n = min(left, 1+r.IntN(4))
			runs = append(runs, byte(0x80|r.IntN(1+r.IntN(2)*r.IntN(32))<<2|(n-1)))
		case n <= 64 && kind < 7:
			runs = append(runs, byte(n-1))
		default:
			runs = append(runs, byte(0x40|(n-1)>>8), byte(n-1))
		}
		left -= n
	}
	return runs
}

func randomDense(r *rand.Rand) string {
	pattern := make([]byte, 3<<r.IntN(4))
	for i := range pattern {
		pattern[i] = byte(r.Uint32() & r.Uint32())
	}
	if r.IntN(4) == 0 {
		// Every register is full, or beyond that.
		pattern = []byte([]string{"\xf3\x3c\xcf", "\xff", "\xf3\x3c\xcb"}[r.IntN(3)])
	}
	return strings.Replace(staleSparse, "\x01", "\x00", 1) + strings.Repeat(string(pattern), 12288/len(pattern))
}

func init() {
	families = append(families, &family{name: "hyperloglog", templates: hyperLogLogTemplates, words: func(g *generator, name string) (words []string) {
		switch name {
		case "H":
			return []string{g.pick("{t}hll {t}hll2 {t}hll3 {t}hll4 {t}hll5")}
		case "ELEMENT":
			return []string{g.text("abc", 20)}
		case "ELEMENTS":
			for range 1 + g.IntN(1<<g.IntN(11)) {
				words = append(words, fmt.Sprint(g.IntN(20_000)))
			}
		case "SKETCH":
			all := []string{staleSparse + "\x7f\xff", staleSparse + "\x7f\xff", staleSparse + string(randomRuns(g.Rand)), randomDense(g.Rand), staleSparse, "HYLL", "HYLL\x00" + staleSparse}
			return []string{all[g.IntN(len(all))]}
		}
		return words
	}})
}

// Each PFADD has one element, since Redis keeps the earlier changes of one that fails.
func TestDamagedSketchesMatchRedis(t *testing.T) {
	o, l, r := startOracle(t), startLoneNode(t), rand.New(rand.NewPCG(*oracleSeed, 0))
	conn := l.node.Accept(l.now)
	for i := range *oracleCommands / 200 {
		value := append([]byte(staleSparse), randomRuns(r)...)
		switch at := r.IntN(len(value)); r.IntN(4) {
		case 0:
			value = value[:at]
		case 1:
			value[at%16] = byte(r.Uint32() >> r.IntN(32))
		case 2:
			value[at] = byte(r.Uint32())
		}
		// Redis would read the second byte of a last run from beyond the end.
		value = append(value, "\x00\x00"[:r.IntN(2)]...)
		if last := len(value) - 1; last >= 0 && value[last]&0xC0 == 0x40 {
			value = append(value, 0)
		}
		for _, args := range [][]string{
			{"set", "k", string(value)}, {"del", "{k}2"}, {"pfadd", "k", fmt.Sprint(i)}, {"get", "k"}, {"pfcount", "k", "k"},
			{"pfmerge", "{k}2", "k"}, {"get", "{k}2"}, {"pfcount", "k"}, {"get", "k"}, {"pfmerge", "k"}, {"get", "k"},
		} {
			wire := string(resp.AppendCommand(nil, args...))
			require.Equal(t, o.ask(wire), l.ask(conn, wire), "%s of %q", args[0], value)
		}
	}
}
