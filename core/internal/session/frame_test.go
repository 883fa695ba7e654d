package session_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestConnectionCommands(t *testing.T) {
	c := newRig(t).connect()
	assert.Equal(t, is(oc.Ack), c.call(oc.Ping))
	assert.Equal(t, is(oc.Ack), c.call(oc.Capabilities, oc.GetType))
	assert.Equal(t, is(oc.Fail), c.call(oc.Capabilities, oc.Command(999)))
	assert.Equal(t, is(oc.Fail), c.call(oc.Capabilities, oc.DataInt))
	assert.Equal(t, is(oc.Unknown, oc.Command(999)), c.call(999, "anything"))
	assert.Equal(t, is(oc.AdminResult, []byte(`{"done":true,"node":"n"}`)), c.call(oc.Admin, []byte(`{"op":"leave","node":"n"}`)))

	c.send(frame(oc.Ack) + string(oc.Frame{Command: oc.Ping, ReplyTo: 4242}.Append(nil)))
	assert.Empty(t, c.take(), "replies are not answered")
	assert.Equal(t, is(oc.Ack), c.call(oc.Goodbye))
	assert.True(t, c.closed)
}

func TestBadPayloadsLeaveTheConnectionUsable(t *testing.T) {
	c := newRig(t).connect()
	c.send(frame(oc.Ping, 1) + frame(oc.Capabilities) + frame(oc.Admin, []byte("{")) + frame(oc.Do) + do(0, "") +
		do(0, "ping\r\nping") + do(0, "*x") + do(0, "*2\r\n$4\r\nping"))
	assert.Equal(t, slices.Repeat([]reply{failed(oc.CodeMalformed)}, 8), c.replies())
	c.send(do(9, "ping") + frame(oc.Admin, make([]byte, limits.Inline+1)) + do(0, "get"))
	assert.Equal(t, []reply{
		failed(oc.CodeOutOfRange), failed(oc.CodeTooLarge), result("-ERR wrong number of arguments for 'get' command\r\n"),
	}, c.replies())
}

func TestPeerCommandsNeedServerHello(t *testing.T) {
	r := newRig(t)
	for _, command := range []oc.Command{15, 100, 120, 200, 300, 320, 340, 350, 400, 420, 3000, 3010, 3020, 3100, 3101} {
		c := r.connect()
		assert.Equal(t, failed(oc.CodeNotAPeer), c.call(command))
		assert.Equal(t, failed(oc.CodeMalformed), c.call(oc.ServerHello))
		assert.Equal(t, failed(oc.CodeNotAPeer), c.call(command))
		assert.Equal(t, is(oc.Ack), c.call(oc.ServerHello, "a:1"))
		assert.NotEqual(t, failed(oc.CodeNotAPeer), c.call(command))
	}
}

func TestPeerLinkIsHandedOver(t *testing.T) {
	r := newRig(t)
	c, wire := r.connect(), frame(5000, "hello")
	c.send(wire[:1])
	c.send(wire[1:])
	assert.Equal(t, wire, string(r.adopted.got))
	assert.Zero(t, r.set.Len())

	c = r.connect()
	c.call(oc.Ping)
	assert.Equal(t, is(oc.Unknown, oc.Command(5000)), c.call(5000), "only a first frame opens a link")
}

func hosted(mask, bucket int, level int32) reply { return is(oc.Hashmask, mask, bucket, level) }

func TestHelloTellsTheTopologyAndItsChanges(t *testing.T) {
	r := newRig(t)
	c, silent := r.connect(), r.connect()
	silent.call(oc.Ping)
	c.send(frame(oc.Hello))
	assert.Equal(t, 1, c.writes)
	assert.Len(t, c.frames(), 17)

	r.join(2, 3)
	r.m.Buckets[3].Backups = []clustermap.MemberID{self}
	r.mapChanged()
	assert.Equal(t, []reply{is(oc.ServerInfo, otherAddress), hosted(0xF, 2, -1), hosted(0xF, 3, 1)}, c.replies())
	assert.Empty(t, silent.take())

	late := r.connect()
	late.send(frame(oc.Hello))
	assert.Equal(t, []reply{is(oc.Ack), is(oc.ServerInfo, otherAddress), hosted(0xF, 0, 0), hosted(0xF, 1, 0), hosted(0xF, 3, 1)}, late.replies()[:5])

	r.m.Mask, r.m.Buckets = 0xFF, slices.Repeat(r.m.Buckets, 16)
	r.m.Buckets[0x10].Primary = other
	r.mapChanged()
	r.pass(lease / 5)
	pushes := c.replies()
	assert.Len(t, pushes, 15*16)
	assert.Subset(t, pushes, []reply{hosted(0xFF, 0x10, -1), hosted(0xFF, 0x20, 0), hosted(0xFF, 0xF3, 1)})
}

func (c *client) routes(command oc.Command) *oc.Routes {
	c.t.Helper()
	all := c.frames()
	require.Len(c.t, all, 1)
	require.Equal(c.t, command, all[0].Command)
	routes, err := oc.ParseRoutes(all[0].Payload)
	require.NoError(c.t, err)
	return routes
}

func TestRoutesAreCoalesced(t *testing.T) {
	r := newRig(t)
	c := r.connect()
	c.send(frame(oc.WatchMap))
	assert.Equal(t, []string{selfAddress}, c.routes(oc.MapData).Servers)

	r.join(5)
	r.m.Buckets[5].Backups = []clustermap.MemberID{self}
	r.mapChanged()
	assert.Equal(t, [][]uint16{{0}, {1, 0}}, c.routes(oc.MapUpdate).Owners[4:6])
	r.mapChanged()
	r.mapChanged()
	assert.Empty(t, c.take())
	r.pass(lease / 5)
	assert.EqualValues(t, r.m.Version, c.routes(oc.MapUpdate).Version)
	r.pass(lease / 5)
	assert.Empty(t, c.take())
	r.mapChanged()
	assert.EqualValues(t, r.m.Version, c.routes(oc.MapUpdate).Version)
}

func TestNothingIsPushedIntoAFullBuffer(t *testing.T) {
	r := newRig(t)
	c := r.connect()
	c.deaf = true
	c.send(frame(oc.WatchMap) + frame(oc.SetString, 0, 1, int32(0), "a", strings.Repeat("v", limits.ClientOutput)) + frame(oc.GetString, 0, 1))
	c.take()
	r.mapChanged()
	r.pass(lease)
	assert.Empty(t, c.take())
	c.deaf = false
	r.drain()
	r.pass(lease / 5)
	assert.EqualValues(t, r.m.Version, c.routes(oc.MapUpdate).Version)
}

func TestLeavingNodeSendsNewcomersOn(t *testing.T) {
	r := newRig(t)
	r.join()
	r.leaving = true
	c := r.connect()
	assert.Equal(t, is(oc.TryElsewhere, otherAddress), c.call(oc.Hello))
	assert.Equal(t, is(oc.TryElsewhere, "10.0.0.2:23601"), c.call(oc.ServerHello, "a:1"))
	r.m.Member(other).Health = clustermap.Down
	c.send(frame(oc.Hello))
	assert.Equal(t, is(oc.Ack), c.replies()[0])
}

func TestFarewellWaitsForWhatIsOwed(t *testing.T) {
	r := newRig(t)
	idle, greeted, holder, waiter := r.connect(), r.connect(), r.connect(), r.connect()
	greeted.send(frame(oc.Hello))
	r.holding = true
	holder.send(frame(oc.WatchMap) + do(0, "set k v"))
	r.verdict = keyspace.Wait
	waiter.say("get k")
	greeted.take()
	holder.take()

	r.set.Farewell()
	r.drain()
	assert.Empty(t, idle.take())
	assert.Equal(t, []reply{is(oc.Goodbye)}, greeted.replies())
	assert.Equal(t, []bool{true, false, false, false}, []bool{idle.closed, greeted.closed, holder.closed, waiter.closed})
	assert.Equal(t, result("+PONG\r\n"), greeted.call(oc.Do, oc.DefaultDurability, []byte("ping\r\n")), "a command crossed the goodbye")
	goodbyeAck := string(oc.Frame{Command: oc.Goodbye}.Reply(oc.Ack).Append(nil))
	greeted.send(goodbyeAck)
	assert.True(t, greeted.closed)

	r.verdict = keyspace.Elsewhere
	r.acknowledge(1)
	assert.Equal(t, []reply{result("+OK\r\n"), is(oc.Goodbye)}, holder.replies())
	assert.Equal(t, []string{"-MOVED"}, shapes(waiter.take()))
	holder.send(goodbyeAck)
	assert.Zero(t, r.set.Len())
}
