package session_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const password = "swordfish"

func newGuardedRig(t *testing.T, open ...session.Port) *rig {
	r := newRig(t)
	r.set.Restrict(session.Access{Password: password, Open: open, MaxClients: 20, MaxMemory: 1 << 20})
	return r
}

func (r *rig) connectTo(port session.Port) *client {
	c := &client{rig: r, id: r.set.AcceptOn(port)}
	r.clients[c.id] = c
	return c
}

func nmdbFrame(op nmdb.Op, key string) string {
	return string(nmdb.Seal(nmdb.Request{Op: op, Key: []byte(key)}.Append(nmdb.Begin(nil)), 0))
}

func TestGuessesAreLimitedOnceAdmittedToo(t *testing.T) {
	for port, wire := range map[session.Port]string{
		session.NMDB: strings.Repeat(nmdbFrame(nmdb.Auth, "x"), 50),
		session.OC32: frame(oc.Ping) + strings.Repeat(frame(oc.Auth, "x"), 50),
		session.Main: "auth " + password + "\r\n" + strings.Repeat("auth x\r\n", 50),
	} {
		c := newGuardedRig(t, session.NMDB, session.OC32).connectTo(port)
		c.send(wire)
		assert.True(t, c.closed, port)
		assert.Equal(t, limits.LoginAttempts, c.events[event.LoginRefused.Name], port)
	}
}

func TestRequestsWithoutALoginAreCounted(t *testing.T) {
	reply := string(oc.Frame{Command: oc.Ack, ReplyTo: oc.Ping}.Append(nil))
	for _, row := range []struct {
		port   session.Port
		wire   string
		closed bool
	}{
		{session.Main, "\r\n", true},
		{session.Main, reply, true},
		{session.NMDB, nmdbFrame(nmdb.Get, "k"), true},
		{session.NMDBDatagrams, nmdbFrame(nmdb.Get, "k"), false},
		{session.OC32, frame(oc.Ping), false},
		{session.Main, "auth " + password + "\r\nreset\r\n\r\n", false},
	} {
		c := newGuardedRig(t, session.OC32).connectTo(row.port)
		c.send(strings.Repeat(row.wire, 256))
		require.False(t, c.closed, "%q", row.wire)
		c.send(row.wire)
		assert.Equal(t, row.closed, c.closed, "%q", row.wire)
	}
}

func TestOpenPortsLeaveSeatsForALogin(t *testing.T) {
	r := newGuardedRig(t, session.NMDB, session.OC32)
	for i := range 30 {
		port, wire := session.OC32, frame(oc.Ping)
		if i%2 == 0 {
			port, wire = session.NMDB, nmdbFrame(nmdb.Stats, "")
		}
		c := r.connectTo(port)
		c.send(wire)
		require.Equal(t, i >= 12, c.closed, i)
	}
	assert.Equal(t, "+OK\r\n+PONG\r\n", r.connect().say("auth "+password, "ping"))
	c := r.connectTo(session.NMDB)
	c.send(nmdbFrame(nmdb.Auth, password) + nmdbFrame(nmdb.Stats, ""))
	assert.False(t, c.closed)
	assert.NotEmpty(t, c.take())
}

func TestSmallStrangersAreShedBeforeALargeClient(t *testing.T) {
	r := newGuardedRig(t)
	good, peer := r.connect(), r.connect()
	good.say("auth " + password)
	good.send("*2\r\n$4\r\necho\r\n$400000\r\n" + strings.Repeat("v", 300_000))
	peer.send(frame(proof.Challenge, make([]byte, 40))[:20])
	r.pass(lease)
	for range 140 {
		r.connect().send(strings.Repeat("a", 5400))
	}
	assert.NotZero(t, r.events[event.ClientDropped.Name])
	assert.False(t, good.closed || peer.closed)
}
