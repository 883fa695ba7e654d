package core_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestAnExposedNodeSaysWhatItLacks(t *testing.T) {
	const secret, password, insecure = "--secret-file FILE", "--password-file FILE", "--insecure"
	for _, c := range []struct {
		config core.Config
		want   []string
	}{
		{core.Config{}, []string{"10.0.0.1:1", secret, "--tls-ca", password, insecure}},
		{core.Config{Secret: theSecret}, []string{password, insecure}},
		{core.Config{MutualTLS: true}, []string{password, insecure}},
		{core.Config{Password: thePassword}, []string{secret, insecure}},
		{core.Config{Secret: thePassword, Insecure: true}, []string{"shorter than 16 bytes"}},
		{core.Config{Secret: theSecret, Password: theSecret}, []string{"the same text"}},
		{core.Config{Secret: theSecret, Password: thePassword}, nil},
		{core.Config{MutualTLS: true, Password: thePassword}, nil},
		{core.Config{Insecure: true}, nil},
	} {
		c.config.Address, c.config.Exposed, c.config.Bootstrap = "a:1", "10.0.0.1:1", true
		err := c.config.Validate()
		require.Equal(t, c.want == nil, err == nil, "%v", err)
		for _, want := range c.want {
			assert.ErrorContains(t, err, want)
			assert.NotRegexp(t, theSecret+"|"+thePassword, err.Error())
		}
	}
}

func TestValkeyClientsLogIn(t *testing.T) {
	r := startRigWith(t, 1, closed)
	for _, port := range []core.Port{core.Main, core.Standalone} {
		c := r.nodes[0].connect(port)
		assert.Equal(t, strings.Repeat(noAuth, 6), c.say("set k v", "ping", "multi", "mget a b", "info", "config get *"))
		assert.Contains(t, c.say("hello 3"), "-NOAUTH HELLO must be called with the client already authenticated")
		assert.Equal(t, strings.Repeat(wrongPass, 3), c.say("auth x", "auth admin "+thePassword, "hello 3 auth default x"))
		assert.Equal(t, noAuth+"+OK\r\n$-1\r\n", c.say("get k", "auth "+thePassword, "get k"))
		assert.Equal(t, wrongPass+"+PONG\r\n", c.say("auth x", "ping"), "a wrong password takes no login away")
		assert.NotRegexp(t, theSecret+"|"+thePassword, c.say("config get *", "info everything", "client list"))
		assert.Equal(t, "+RESET\r\n"+noAuth, c.say("reset", "ping"))
		assert.Contains(t, c.say("hello 2 auth default "+thePassword), "proto")
		assert.Equal(t, "+PONG\r\n", c.say("ping"))
	}
}

func TestALargeCommandMayFollowTheLoginAtOnce(t *testing.T) {
	c := startRigWith(t, 1, closed).nodes[0].connect(core.Main)
	c.send("auth " + thePassword + "\r\n" + string(resp.AppendCommand(nil, "SET", "k", strings.Repeat("v", 1<<20))))
	assert.Equal(t, "+OK\r\n+OK\r\n", c.next(valueSize)+c.next(valueSize))
}

func TestGuessingEndsTheConnectionAndWarnsOnce(t *testing.T) {
	r := startRigWith(t, 1, closed)
	c := r.nodes[0].connect(core.Main)
	c.send(strings.Repeat("auth x\r\n", limits.LoginAttempts) + "auth " + thePassword + "\r\n")
	warnings := 0
	effects := r.nodes[0].Ready()
	for _, e := range effects.Events {
		if e.Name == event.LoginRefused.Name && e.Level == event.LoginRefused.Level {
			warnings++
		}
	}
	assert.Equal(t, 1, warnings)
	assert.Equal(t, strings.Repeat(wrongPass, limits.LoginAttempts), string(effects.Sends[0].Data))
	assert.Len(t, effects.Closes, 1)
}

func TestNoOpenClusterCommandRunsBeforeTheLogin(t *testing.T) {
	r := startRigWith(t, 1, closed)
	for _, port := range []core.Port{core.Main, core.OC32} {
		c := r.nodes[0].connect(port)
		assert.Equal(t, oc.CodeUnauthorized, c.codeOf(oc.Auth, oc.AppendString(nil, "wrong")))
		for command := oc.Hello; command < 6000; command++ {
			if command%100 == 0 {
				c = r.nodes[0].connect(port)
				require.Equal(t, oc.CodeUnauthorized, c.codeOf(oc.Ping, nil))
			}
			if command != oc.Auth {
				require.Equal(t, oc.CodeUnauthorized, c.codeOf(command, nil), "command %d", command)
			}
		}
		assert.Zero(t, c.codeOf(oc.Auth, oc.AppendString(nil, thePassword)))
		assert.Zero(t, c.codeOf(oc.Ping, nil))
	}
	open := startRigWith(t, 1, func(*core.Config) {}).nodes[0].connect(core.Main)
	assert.Zero(t, open.codeOf(oc.Auth, oc.AppendString(nil, "any")))
}

func TestAnOpenPortServesOnlyItsPublishedDataCommands(t *testing.T) {
	published := []oc.Command{oc.Capabilities, oc.Ping, oc.SetInt, oc.SetLong, oc.SetString, oc.GetInt, oc.GetLong, oc.GetString, oc.GetType}
	for port, other := range map[core.Port]core.Port{core.Main: core.OC32, core.OC32: core.Main} {
		r := startRigWith(t, 1, func(c *core.Config) { closed(c); c.Open = []core.Port{port} })
		c := r.nodes[0].connect(port)
		var served []oc.Command
		for command := oc.Capabilities; command < 6000; command++ {
			if command%100 == 0 {
				c = r.nodes[0].connect(port)
				require.Zero(t, c.codeOf(oc.Ping, nil))
			}
			if command != oc.Auth && command != oc.Goodbye && c.codeOf(command, nil) != oc.CodeUnauthorized {
				served = append(served, command)
			}
		}
		assert.Equal(t, published, served)
		r.pass(2 * limits.LoginTime)
		assert.Zero(t, c.codeOf(oc.Hello, nil))
		assert.Equal(t, oc.CodeUnauthorized, r.nodes[0].connect(other).codeOf(oc.Ping, nil))
		assert.Equal(t, noAuth, r.nodes[0].connect(core.Main).say("ping"))
		assert.Equal(t, "err 180", r.nodes[0].connect(core.NMDB).nmdb(nmdb.Get, 0, "k"))
	}
}

func TestNMDBClientsLogInOnAStreamOnly(t *testing.T) {
	r := startRigWith(t, 2, closed)
	k := r.nodes[1].key()
	stream, datagrams := r.nodes[0].connect(core.NMDB), r.nodes[0].connect(core.NMDBDatagrams)
	for _, c := range []*portEnd{stream, datagrams} {
		for op := nmdb.Get; op <= nmdb.NextKey; op++ {
			assert.Equal(t, "err 180", c.nmdb(op, 0, k))
		}
		assert.Equal(t, "err 180", c.nmdb(nmdb.Auth, 0, "wrong"))
	}
	assert.Equal(t, "err 180", datagrams.nmdb(nmdb.Auth, 0, thePassword))
	assert.Equal(t, "err 180", datagrams.nmdb(nmdb.Get, 0, k))
	assert.Equal(t, "ok", stream.nmdb(nmdb.Auth, 0, thePassword))
	assert.Equal(t, "ok", stream.nmdb(nmdb.Set, 0, k, "forwarded"))

	open := r.add(func(c *core.Config) { closed(c); c.Open = []core.Port{core.NMDBDatagrams} })
	r.awaitSettled(3)
	assert.Contains(t, open.connect(core.NMDBDatagrams).nmdb(nmdb.Get, 0, k), "forwarded")
	assert.Equal(t, "err 180", open.connect(core.NMDB).nmdb(nmdb.Get, 0, k))
}

func TestACertificateIsALoginAndOnlyANodesMakesAPeer(t *testing.T) {
	n := startRigWith(t, 1, func(c *core.Config) { c.MutualTLS, c.Password = true, thePassword }).nodes[0]
	certified := func(port core.Port, mayServe bool) *portEnd {
		c := n.connect(port)
		n.Certify(c.id, mayServe)
		return c
	}
	assert.Equal(t, "+RESET\r\n+PONG\r\n", certified(core.Main, false).say("reset", "ping"))
	assert.Equal(t, "notin", certified(core.NMDB, false).nmdb(nmdb.Get, 0, "k"))
	assert.Zero(t, certified(core.OC32, false).codeOf(oc.Ping, nil))
	address := oc.AppendString(nil, "b:1")
	for _, command := range []oc.Command{oc.ServerHello, 5000, 5002, 5400} {
		assert.Equal(t, oc.CodeNotAPeer, certified(core.Main, false).codeOf(command, address), "command %d", command)
	}
	peer := certified(core.Main, true)
	assert.Zero(t, peer.codeOf(oc.ServerHello, address))
	assert.Zero(t, peer.codeOf(oc.ReqLoadLevels, nil))
}

func TestAStrangerHasLittleTimeAndRoom(t *testing.T) {
	r := startRigWith(t, 1, closed)
	n := r.nodes[0]
	for _, c := range []struct {
		port       core.Port
		wire, want string
	}{
		{core.Main, "*2\r\n$4\r\nauth\r\n$20000\r\n", "longer than the limit of 16384 bytes before the login"},
		{core.Standalone, "*11\r\n", "more than the limit of 10 arguments before the login"},
		{core.Main, strings.Repeat("a", 20_000), "longer than the limit of 16384 bytes before the login"},
		{core.OC32, spelled("07e4 0000 00000009 00010000"), "longer than the limit of 16384 bytes before the login"},
		{core.NMDB, spelled("00010000 10000009"), spelled("00000009 00000800 00000180")},
	} {
		e := n.connect(c.port)
		e.send(c.wire)
		r.step()
		assert.Contains(t, string(e.got), c.want)
		assert.True(t, e.closed)
	}

	silent, slow, slowPeer, good := n.connect(core.NMDB), n.connect(core.Main), n.connect(core.Main), n.loggedIn(core.Main)
	start := r.now.Mono
	slowPeer.send(spelled("138a 0000 00000000 00000040"))
	for range limits.LoginTime/time.Second + 1 {
		require.False(t, slow.closed && r.now.Mono-start < limits.LoginTime)
		slow.send("a")
		slowPeer.send("a")
		r.pass(time.Second)
	}
	assert.True(t, silent.closed && slow.closed && slowPeer.closed)
	assert.Equal(t, "-NOAUTH no login within the limit of 10s\r\n", string(slow.got))
	assert.Equal(t, "+PONG\r\n", good.say("ping"))
}

func TestAWebRequestRunsNothingOnAnyPort(t *testing.T) {
	r := startPortRig(t, 1)
	n, onlooker := r.nodes[0], r.nodes[0].connect(core.Main)
	for _, port := range []core.Port{core.Main, core.Standalone, core.OC32, core.NMDB} {
		for _, first := range []string{"GET / HTTP/1.1", "PUT /k HTTP/1.0", "SET /k HTTP/1.1", "OPTIONS * HTTP/1.1", "PRI * HTTP/2.0", "\r\npost /a b HTTP/1.1"} {
			c := n.connect(port)
			c.send(fmt.Sprintf("%s\r\nSet: k v\r\n\r\nset k v\r\n", first))
			r.step()
			assert.True(t, c.closed, first)
		}
	}
	assert.Equal(t, ":0\r\n+OK\r\n", onlooker.say("dbsize", "set k HTTP/1.1"))
}
