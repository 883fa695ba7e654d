package core_test

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// spelled returns the bytes of hex fields and of 'quoted' words.
func spelled(fields string) (wire string) {
	for field := range strings.FieldsSeq(fields) {
		if field[0] == '\'' {
			wire += strings.Trim(field, "'")
			continue
		}
		decoded, err := hex.DecodeString(field)
		if err != nil {
			panic(err)
		}
		wire += string(decoded)
	}
	return wire
}

const (
	itemSomething = " 0000000000000000 eafd7ee0e2b3d12b "
	setSomething  = "07e4 0000 00000000 0000002a" + itemSomething + "00000000 00000009 'something' 00000005 'hello'"
	getSomething  = "0848 0000 00000000 00000010" + itemSomething
)

// originalConversation is what OpenCluster's own client and server say to each
// other, as pairs of a request and its answer.
func originalConversation() [][2]string {
	var pushes, acks string
	for bucket := range 16 {
		pushes += fmt.Sprintf(" 0078 0000 %08x 00000014 000000000000000f %016x 00000000", bucket, bucket)
		acks += fmt.Sprintf(" 0001 0078 %08x 00000000", bucket)
	}
	return [][2]string{
		{"000a 0000 00000000 00000000", "0001 000a 00000000 00000000" + pushes},
		{acks, ""},
		{setSomething, "0001 07e4 00000000 00000000"},
		// That client sign-extends the bytes of a name, so this is not its FNV-1a.
		{"07e4 0000 00000000 00000022 0000000000000000 96701c52cef6bb89 00000000 00000005 'café' 00000001 'x'", "0001 07e4 00000000 00000000"},
		{getSomething, "084d 0848 00000000 00000019" + itemSomething + "00000005 'hello'"},
		{"0014 0000 00000000 00000000", "0001 0014 00000000 00000000"},
	}
}

func TestClientOfTheOriginalServerGetsTheSameBytes(t *testing.T) {
	l := startLoneNode(t)
	whole, trickle := l.node.Accept(l.now), l.node.Accept(l.now)
	for _, turn := range originalConversation() {
		request, want := spelled(turn[0]), spelled(turn[1])
		assert.Equal(t, want, l.ask(whole, request))
		got := ""
		for i := range len(request) {
			got += l.ask(trickle, request[i:i+1])
		}
		assert.Equal(t, want, got)
		l.pass(time.Second)
	}
	assert.True(t, l.closed[whole])
}

func TestClientProtocolsShareNamedKeys(t *testing.T) {
	l := startLoneNode(t)
	valkey, framed := l.node.Accept(l.now), l.node.Accept(l.now)
	getK := spelled("1004 0000 00000001 00000016 0000") + string(resp.AppendCommand(nil, "GET", "k"))
	assert.Equal(t, "+OK\r\n:42\r\n", l.ask(valkey, "set k 41 ex 2\r\nincr k\r\n"))
	assert.Equal(t, spelled("1009 1004 00000001 00000008")+"$2\r\n42\r\n", l.ask(framed, getK))
	l.pass(2 * time.Second)
	assert.Equal(t, spelled("1009 1004 00000001 00000005")+"$-1\r\n", l.ask(framed, getK))
}

func TestClientWithBadInputHarmsNoOther(t *testing.T) {
	l := startLoneNode(t)
	good := l.node.Accept(l.now)
	l.ask(good, "set k v\r\n")
	for wire, want := range map[string]string{
		"*2000000000\r\n":                         "-ERR Protocol error: invalid multibulk length: there are more than the limit",
		"*2\r\n$3\r\ndel\r\n$2000000000\r\nk":     "-ERR Protocol error: invalid bulk length: an argument is longer than the limit",
		"*2\r\n$3\r\ndel\r\n$1\r\nk":              "",
		strings.Repeat("a", 70_000):               "-ERR Protocol error: too big inline request: a line is longer than the limit",
		spelled("07e4 0000 00000009 ffffffff"):    spelled("0003 07e4 00000009"),
		spelled("0848 0000 00000009 00000001 00"): spelled("0003 0848 00000009"),
		spelled(setSomething)[:30]:                "",
		spelled("1388 0000 00000000 ffffffff"):    spelled("0003 1388 00000000"),
	} {
		bad := l.node.Accept(l.now)
		got := l.ask(bad, wire)
		assert.True(t, strings.HasPrefix(got, want) && (want != "" || got == ""), "%.40q got %q", wire, got)
		l.node.Ended(l.now, bad)
		l.settle()
		assert.True(t, l.closed[bad], "%.40q", wire)
		assert.Equal(t, "$1\r\nv\r\n", l.ask(good, "get k\r\n"))
	}
}

func TestClientGetAndSetAllocateNothing(t *testing.T) {
	set, get := resp.AppendCommand(nil, "SET", "key", "value"), resp.AppendCommand(nil, "GET", "key")
	do := func(command []byte) string {
		return string(opencluster.Frame{Command: opencluster.Do, Payload: append([]byte{0, 0}, command...)}.Append(nil))
	}
	for name, wire := range map[string]string{
		"valkey": string(set) + string(get),
		"do":     do(set) + do(get),
		"hashed": spelled(setSomething + " " + getSomething),
	} {
		l := startLoneNode(t)
		conn, data := l.node.Accept(l.now), []byte(strings.Repeat(wire, 8))
		want, answered := l.ask(conn, string(data)), 0
		require.Regexp(t, "value|hello", want)
		const runs = 200
		allocations := testing.AllocsPerRun(runs, func() {
			l.node.Receive(l.now, conn, data)
			if sends := l.node.Ready().Sends; len(sends) == 1 && string(sends[0].Data) == want {
				answered++
				l.node.Wrote(l.now, conn, len(want))
			}
		})
		assert.Zero(t, allocations, name)
		assert.Equal(t, runs+1, answered, name)
	}
}

func TestATransactionWithoutKeysNeedsNoDraft(t *testing.T) {
	l := startLoneNode(t)
	assert.Contains(t, l.ask(l.node.Accept(l.now), "MULTI\r\nXINFO HELP\r\nXGROUP HELP\r\nEXEC\r\n"), "+QUEUED\r\n*2\r\n*")
}
