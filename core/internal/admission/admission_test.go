package admission_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestGuessesAreLimitedOnceAdmittedToo(t *testing.T) {
	for port, wire := range map[protocol.Port]string{
		protocol.NMDB: strings.Repeat(NMDBFrame(nmdb.Auth, "x"), 50),
		protocol.OC32: Frame(oc.Ping) + strings.Repeat(Frame(oc.Auth, "x"), 50),
		protocol.Main: "auth " + Password + "\r\n" + strings.Repeat("auth x\r\n", 50),
	} {
		c := NewGuarded(t, protocol.NMDB, protocol.OC32).ConnectTo(port)
		c.Send(wire)
		assert.True(t, c.Closed, port)
		assert.Equal(t, limits.LoginAttempts, c.Events[event.LoginRefused.Name], port)
	}
}

func TestRequestsWithoutALoginAreCounted(t *testing.T) {
	ack := string(oc.Frame{Command: oc.Ack, ReplyTo: oc.Ping}.Append(nil))
	for _, row := range []struct {
		port   protocol.Port
		wire   string
		closed bool
	}{
		{protocol.Main, "\r\n", true},
		{protocol.Main, ack, true},
		{protocol.NMDB, NMDBFrame(nmdb.Get, "k"), true},
		{protocol.NMDBDatagrams, NMDBFrame(nmdb.Get, "k"), false},
		{protocol.OC32, Frame(oc.Ping), false},
		{protocol.Main, "auth " + Password + "\r\nreset\r\n\r\n", false},
	} {
		c := NewGuarded(t, protocol.OC32).ConnectTo(row.port)
		c.Send(strings.Repeat(row.wire, 256))
		require.False(t, c.Closed, "%q", row.wire)
		c.Send(row.wire)
		assert.Equal(t, row.closed, c.Closed, "%q", row.wire)
	}
}

func TestOpenPortsLeaveRoomForALogin(t *testing.T) {
	r := NewGuarded(t, protocol.NMDB, protocol.OC32)
	for i := range 30 {
		port, wire := protocol.OC32, Frame(oc.Ping)
		if i%2 == 0 {
			port, wire = protocol.NMDB, NMDBFrame(nmdb.Stats, "")
		}
		c := r.ConnectTo(port)
		c.Send(wire)
		require.Equal(t, i >= 12, c.Closed, i)
	}
	assert.Equal(t, "+OK\r\n+PONG\r\n", r.Connect().Say("auth "+Password, "ping"))
	c := r.ConnectTo(protocol.NMDB)
	c.Send(NMDBFrame(nmdb.Auth, Password) + NMDBFrame(nmdb.Stats, ""))
	assert.False(t, c.Closed)
	assert.NotEmpty(t, c.Take())
}
