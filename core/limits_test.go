package core_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func inUnits(bytes int) string {
	if bytes%(1<<20) == 0 {
		return fmt.Sprint(bytes>>20, " MiB")
	}
	return fmt.Sprint(float64(bytes)/1024, " KiB")
}

func TestTheTableOfLimitsIsTrue(t *testing.T) {
	page, err := os.ReadFile("../docs/limits.md")
	require.NoError(t, err)
	_, table, _ := strings.Cut(strings.ReplaceAll(string(page), "\r", ""), "|---|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	documented := map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (.*?) \| (.*?) \|`).FindAllStringSubmatch(table, -1) {
		documented[row[1]] = strings.ReplaceAll(row[2], ",", "")
	}
	assert.Equal(t, map[string]string{
		"key": inUnits(limits.Key), "value": inUnits(limits.Value), "nmdb key and value together": inUnits(nmdb.MaxItem),
		"arguments": fmt.Sprint(limits.Arguments), "inline command": inUnits(limits.Inline),
		"request": inUnits(limits.Request), "reply": inUnits(limits.Reply),
		"commands in a transaction": fmt.Sprint(limits.Queued), "watched keys": fmt.Sprint(limits.Watches),
		"bytes of watched keys": inUnits(limits.WatchedBytes),
		"pipeline depth":        fmt.Sprint(limits.HeldReplies), "forwarded pipeline depth": fmt.Sprint(forward.Window),
		"one client's output": inUnits(limits.ClientOutput), "one client's waiting input": inUnits(limits.ClientInput),
		"all clients' buffers": inUnits(core.DefaultMaxClientMemory), "clients": fmt.Sprint(core.DefaultMaxClients),
		"newcomers beyond that": fmt.Sprint(core.Newcomers), "time to log in": fmt.Sprint(limits.LoginTime.Seconds(), " s"),
		"request before the login": inUnits(limits.LoginRequest), "arguments before the login": fmt.Sprint(limits.LoginArguments),
		"wrong passwords": fmt.Sprint(limits.LoginAttempts), "password or secret": inUnits(limits.Password),
		"peer's handshake": inUnits(limits.Handshake), "links from peers": fmt.Sprint(limits.PeerLinks),
		"members": fmt.Sprint(limits.Members),
	}, documented)
}

func TestWhatIsTooLargeIsRefusedByNameOnEveryPort(t *testing.T) {
	r := startPortRig(t, 1)
	key := strings.Repeat("k", limits.Key+1)
	get, asDo := string(resp.AppendCommand(nil, "GET", key)), func(text string) string { return framed(oc.Do, []byte("\x00\x00"+text)) }
	name := string(oc.AppendString(oc.AppendString(nil, key), "v"))
	const longKey, longValue = "is longer than the limit of 65536 bytes", "longer than the limit of 67108864 bytes"
	for _, c := range []struct {
		port       core.Port
		wire, want string
	}{
		{core.Main, get, "the key " + longKey},
		{core.Standalone, get, "the key " + longKey},
		{core.Main, asDo(get), "the key " + longKey},
		{core.Main, framed(oc.SetString, []byte(spelled("0000000000000000 0000000000000001 00000000")+name)), "the name " + longKey},
		{core.OC32, framed(oc.SetString, []byte(spelled("00000000 00000001 00000000 00000000")+name)), "the name " + longKey},
		{core.Main, "*3\r\n$3\r\nset\r\n$1\r\nk\r\n$67108865\r\n", longValue},
		{core.Standalone, "*3\r\n$3\r\nset\r\n$1\r\nk\r\n$67108865\r\n", longValue},
		{core.Main, "*1048577\r\n", "more than the limit of 1048576 arguments"},
		{core.Standalone, "*1048577\r\n", "more than the limit of 1048576 arguments"},
		{core.Main, asDo("*1048577\r\n"), "more than the limit of 1048576 arguments"},
		{core.Main, spelled("07e4 0000 00000009 08100001"), "over the limit of 135266304 bytes"},
		{core.OC32, spelled("07e4 0000 00000009 08100001"), "over the limit of 135266304 bytes"},
		{core.NMDB, spelled("00030000 10000009"), spelled("00000009 00000800 00000103")},
	} {
		e := r.nodes[0].connect(c.port)
		e.send(c.wire)
		r.step()
		assert.Contains(t, string(e.got), c.want, "%.40q", c.wire)
	}
}

func TestPeersGetInWhenClientsFillANode(t *testing.T) {
	for _, access := range []func(*core.Config){closed, func(*core.Config) {}} {
		few := func(c *core.Config) { access(c); c.MaxClients = 2 }
		r := startRigWith(t, 1, few)
		n := r.nodes[0]
		first, second := n.loggedIn(core.Main), n.loggedIn(core.Standalone)
		var idle []*portEnd
		for range 2 * core.Newcomers {
			idle = append(idle, n.connect(core.Main))
		}
		r.step()
		assert.True(t, idle[0].closed && !idle[len(idle)-1].closed)

		for _, port := range []core.Port{core.Main, core.Standalone} {
			assert.Equal(t, "-ERR max number of clients reached\r\n", n.connect(port).say("auth "+thePassword))
		}
		for _, port := range []core.Port{core.Main, core.OC32} {
			late := n.connect(port)
			late.send(framed(oc.Auth, oc.AppendString(nil, thePassword)))
			_, text := late.refusal()
			assert.Equal(t, "max number of clients reached", text)
		}
		assert.Equal(t, "err 181", n.connect(core.NMDB).nmdb(nmdb.Auth, 0, thePassword))

		joiner := r.add(few)
		r.awaitSettled(2)
		assert.Equal(t, "+OK\r\n", joiner.loggedIn(core.Standalone).say("set "+n.key()+" forwarded"))
		first.say("quit")
		assert.Equal(t, "+PONG\r\n+PONG\r\n", second.say("ping")+n.loggedIn(core.Main).say("ping"))
	}
}

// held is what a node's clients have not taken from the driver.
func held(ends []*portEnd) (bytes int) {
	for _, e := range ends {
		if !e.closed {
			bytes += e.unread
		}
	}
	return bytes
}

func TestClientsThatNeverReadAreDroppedBeforeOneThatDoes(t *testing.T) {
	const total = 8 << 20
	for _, port := range []core.Port{core.Main, core.Standalone} {
		r := startRigWith(t, 2, func(c *core.Config) { c.MaxClientMemory = total })
		n, owner := r.nodes[0], r.nodes[map[core.Port]int{core.Standalone: 1}[port]]
		good, k, value := n.connect(port), owner.key(), strings.Repeat("v", 1<<20)
		good.send(string(resp.AppendCommand(nil, "SET", k, value)))
		require.Equal(t, "+OK\r\n", good.next(valueSize))
		var deaf []*portEnd
		for i := range 30 {
			e := n.connect(port)
			e.deaf, deaf = true, append(deaf, e)
			if e.send("get " + k + "\r\n"); i%2 == 0 {
				n.Ended(r.now, e.id)
			}
			r.pass(20 * time.Millisecond)
			e.got = nil
			require.Len(t, good.say("get "+k), len(resp.AppendBulk(nil, value)))
			require.LessOrEqual(t, held(deaf), total)
		}
		assert.Greater(t, held(deaf), total/4, "more were dropped than had to be")
		assert.Equal(t, r.events[event.ClientDropped.Name]+held(deaf)>>20, len(deaf), "a reply left the count before it left the driver")
	}
}

func TestUnfinishedRequestsAndTransactionsCountToo(t *testing.T) {
	value := strings.Repeat("v", 1<<20)
	for _, wire := range []string{"*3\r\n$3\r\nset\r\n$1\r\nk\r\n$2000000\r\n" + value, "multi\r\n" + string(resp.AppendCommand(nil, "SET", "k", value))} {
		r := startRigWith(t, 1, func(c *core.Config) { c.MaxClientMemory = 8 << 20 })
		good, open := r.nodes[0].connect(core.Main), 0
		var all []*portEnd
		for range 30 {
			all = append(all, r.nodes[0].connect(core.Main))
			all[len(all)-1].send(wire)
			r.pass(10 * time.Millisecond)
			require.Equal(t, "+PONG\r\n", good.say("ping"))
		}
		for _, e := range all {
			if !e.closed {
				open++
			}
		}
		assert.InDelta(t, 6, open, 2)
		assert.Contains(t, string(all[0].got), "-OOM the clients' buffers are over the limit of 8388608 bytes")
		for _, e := range all {
			r.nodes[0].Closed(r.now, e.id)
		}
		r.pass(2 * limits.RestingTime)
		assert.Regexp(t, `mem_clients_normal:\d{1,4}\r`, good.say("info memory"))
	}
}
