package pubsub_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	"github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/internal/dev/redistest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// twins is one client of each server.
type twins struct {
	ours     *servertest.Client
	theirs   net.Conn
	theirID  string
	ownID    string
	received string
}

type comparison struct {
	t       *testing.T
	clients []*twins
	history []string
}

func startRedis(t *testing.T) *redistest.Server {
	version, err := exec.Command(testenv.Program(t, "redis-server"), "--version").Output()
	require.NoError(t, err)
	if !strings.Contains(string(version), "v=7.0.") {
		testenv.Missing(t, "redis-server in version 7.0")
	}
	return redistest.Start(t, redis.Options{}, "")
}

// compare connects a client in each version of RESP, of which the first does not subscribe.
func compare(t *testing.T, server *redistest.Server, versions ...int) *comparison {
	c, rig := &comparison{t: t}, servertest.New(t)
	server.Must("flushall")
	server.Must("config", "set", "notify-keyspace-events", "")
	for _, version := range versions {
		conn, err := net.Dial("tcp", server.Address())
		require.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		both := &twins{ours: rig.ConnectTo(protocol.Standalone), theirs: conn}
		both.ours.Say(fmt.Sprint("hello ", version))
		both.ownID = strings.Trim(both.ours.Say("client id"), ":\r\n")
		fmt.Fprintf(conn, "hello %d\r\nclient id\r\necho end\r\n", version)
		for !strings.HasSuffix(both.received, "end\r\n") {
			both.received += c.read(conn, 1)
		}
		lines := strings.Fields(both.received)
		both.theirID, c.clients = lines[len(lines)-3][1:], append(c.clients, both)
	}
	return c
}

func (c *comparison) read(conn net.Conn, size int) string {
	data := make([]byte, size)
	require.NoError(c.t, conn.SetDeadline(time.Now().Add(5*time.Second)))
	n, _ := io.ReadFull(conn, data)
	return string(data[:n])
}

// step sends a command, in which @1 is the ID of client 1, and compares what every client then gets.
// Unless exact, that is up to the order of lines: Redis goes through hash tables.
func (c *comparison) step(from int, line string, exact bool) {
	c.history = append(c.history, fmt.Sprint(from, ": ", line))
	c.clients[from].ours.Send(strings.ReplaceAll(line, "@1 ", c.clients[1].ownID+" ") + "\r\n")
	fmt.Fprint(c.clients[from].theirs, strings.ReplaceAll(line, "@1 ", c.clients[1].theirID+" ")+"\r\n")
	for i, both := range c.clients {
		ours := both.ours.Take()
		got, want := strings.Split(ours, "\r\n"), strings.Split(c.read(both.theirs, len(ours)), "\r\n")
		if !exact {
			slices.Sort(got)
			slices.Sort(want)
		}
		require.Equal(c.t, want, got, "client %d, after %q", i, c.history[max(0, len(c.history)-12):])
	}
}

// end shows that Redis has sent nothing more.
func (c *comparison) end() {
	for i := range c.clients {
		c.step(i, "reset", true)
	}
}

func (c *comparison) play(script string) {
	for line := range strings.SplitSeq(strings.Join(strings.Fields(script), " "), "; ") {
		c.step(int(line[0]-'0'), line[2:], true)
	}
	c.end()
}

func TestScriptsMatchRedis(t *testing.T) {
	server := startRedis(t)
	for name, script := range map[string]string{
		"subscribers": `1 unsubscribe; 1 punsubscribe a; 1 sunsubscribe; 1 subscribe; 1 subscribe a b a; 1 psubscribe *; 1 ssubscribe a; 0 publish a x;
			0 publish "" ""; 0 spublish a y; 1 ping; 1 ping x; 1 ping x y; 1 get k; 1 get; 1 nope; 1 client id x; 1 client getname; 1 exec;
			0 pubsub numsub a z; 0 pubsub numpat; 0 pubsub channels b*; 0 pubsub shardchannels; 0 pubsub shardnumsub a; 0 pubsub numpat x;
			0 pubsub channels a b; 0 pubsub; 0 multi; 0 publish a 1; 0 set k v; 0 pubsub numsub a; 0 exec; 0 eval "return redis.call('publish','b',1)" 0;
			1 unsubscribe b a c; 1 punsubscribe; 1 ping; 1 sunsubscribe; 1 ping; 1 subscribe a; 1 reset; 0 publish a x`,
		"notifications": `0 config set notify-keyspace-events Q; 0 config set notify-keyspace-events a b; 0 config set notify-keyspace-events mnKg$l;
			0 config get notify-keyspace-events; 0 config set notify-keyspace-events AnmEK; 0 config get notify-keyspace-events; 1 psubscribe __key*;
			0 set k v; 0 set k w; 0 get nope; 0 mget k nope; 0 select 7; 0 rpush l a; 0 lpop l; 0 hset h f v; 0 multi; 0 incr n; 0 del n; 0 exec;
			0 config set notify-keyspace-events A; 0 set k v; 0 config set notify-keyspace-events Eg; 0 set k v; 0 del k`,
		"tracking": `1 client tracking on; 1 get k; 1 mget {t}a {t}b; 0 set k 1; 0 set k 2; 0 set {t}a 1; 1 get k; 1 set k 3; 1 eval "return redis.call('get','k')" 1 k;
			0 del k; 1 multi; 1 hget h f; 1 exec; 0 hset h f v; 1 client tracking on noloop; 1 get k; 1 set k 4; 0 set k 5; 0 flushall;
			1 client tracking off; 1 client tracking on optin; 1 get k; 0 set k 6; 1 client caching yes; 1 multi; 1 pttl k; 1 get k; 1 exec; 1 get j;
			0 set j 1; 0 set k 7; 1 client tracking off; 1 client tracking on optout; 1 client caching no; 1 client trackinginfo; 1 get k; 1 get j;
			0 set k 8; 0 set j 2; 1 client tracking off; 1 client tracking on bcast prefix u: prefix {v}; 0 set u:1 1; 0 mset {v}2 1 {v}1 1; 0 set w 1`,
		"redirection": `1 subscribe __redis__:invalidate; 0 client tracking on redirect @1 noloop; 0 get k; 2 set k 1; 2 flushall`,
		"bad tracking": `0 client tracking; 0 client tracking maybe; 0 client tracking on x; 0 client tracking on prefix; 0 client tracking on prefix a;
			0 client tracking on redirect x; 0 client tracking on redirect 99999; 0 client tracking on redirect @1 redirect 1; 0 client tracking on optin optout;
			0 client tracking on bcast optin; 0 client tracking on bcast prefix a prefix ab; 0 client tracking on bcast prefix a; 0 client tracking on bcast prefix ab;
			0 client tracking on bcast; 0 client trackinginfo; 0 client tracking on; 0 client caching yes; 0 client caching no; 0 client caching x;
			0 client tracking off; 0 client tracking on optin; 0 client tracking on optout; 0 client getredir`,
	} {
		for _, version := range []int{2, 3} {
			t.Run(fmt.Sprint(name, " in RESP", version), func(t *testing.T) { compare(t, server, 2, version, 3).play(script) })
		}
	}
}

func TestRandomCommandsMatchRedis(t *testing.T) {
	c, dice := compare(t, startRedis(t), 2, 2, 3, 3), rand.New(rand.NewPCG(1, 2))
	pick := func(words string) string {
		all := strings.Split(words, ",")
		return all[dice.IntN(len(all))]
	}
	for range 3000 {
		line, from := pick("subscribe,unsubscribe,psubscribe,punsubscribe,ssubscribe,sunsubscribe"), 1+dice.IntN(3)
		for range dice.IntN(3) {
			line += " " + pick("a,ab,b,*,a*,[ab],?b")
		}
		if dice.IntN(2) == 0 {
			from, line = dice.IntN(4), pick("publish a 1,publish ab 2,publish * 3,spublish a 4,pubsub channels,pubsub numpat,pubsub numsub a *,pubsub shardchannels a*,ping")
		}
		c.step(from, line, false)
	}
	c.end()
}
